"""Parquet."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from connectors.files.formats.containers import Member
from connectors.files.limits import check_columns, check_unpacked
from connectors.files.report import Report, listed
from connectors.files.table import BLOCK_CELLS, Block, Table
from monitor.errors import InputError


def read_parquet(member: Member, report: Report) -> Iterator[Table]:
    report.state("format", "Parquet")
    try:
        file = pq.ParquetFile(member.file, buffer_size=1 << 16, pre_buffer=False)
        fields, groups = list(file.schema_arrow), map(file.metadata.row_group, range(file.num_row_groups))
        check_unpacked(member.name, sum(group.total_byte_size for group in groups), member.packed_size)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise _damaged(member) from error
    check_columns(member.name, len(fields))
    usable = [number for number, field in enumerate(fields) if _is_usable(field.type)]
    if nested := [field.name for field in fields if not _is_usable(field.type)]:
        report.notice("nested", f"Left out, as they hold lists, records or bytes: {listed(nested)}.")
    for zone in (field.type.tz for field in fields if pa.types.is_timestamp(field.type)):
        if zone and "/" in zone:
            report.timezone = zone
    yield Table(member.name, [fields[number].name for number in usable], _blocks(member, file, usable))


def _blocks(member: Member, file: pq.ParquetFile, usable: list[int]) -> Iterator[Block]:
    first = 1
    try:
        for batch in file.iter_batches(max(BLOCK_CELLS // max(len(usable), 1), 256)):
            columns = [_plain(batch.column(number)) for number in usable]
            yield Block(member.name, columns, np.arange(first, first + len(batch)))
            first += len(batch)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(member) from error


def _is_usable(kind: pa.DataType) -> bool:
    return not (pa.types.is_nested(kind) or "binary" in str(kind) or isinstance(kind, pa.BaseExtensionType))


def _plain(column: pa.Array) -> pa.Array:
    column.validate(full=True)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_duration(column.type):
        return column.cast(pa.duration("ns")).cast(pa.int64()).cast(pa.timestamp("ns", "UTC"))
    return column.cast(pa.string()) if "string" in str(column.type) else column


def _damaged(member: Member) -> InputError:
    return InputError(f"{member.name} is a damaged Parquet file. Copy or export it again.")
