"""Tells a file's format by its first bytes, whatever its name."""

from collections.abc import Iterator
from itertools import chain

from connectors.files.formats.containers import Member
from connectors.files.formats.decoding import pieces
from connectors.files.formats.delimited import read_delimited
from connectors.files.formats.jsonlines import read_json_lines
from connectors.files.formats.parquet import read_parquet
from connectors.files.formats.workbook import read_workbook
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from connectors.files.table import Table
from monitor.errors import InputError


def tables(member: Member, settings: FileSettings, report: Report) -> Iterator[Table]:
    """Each table's blocks must be read before the next table is asked for."""
    mark = member.file.read(5)
    member.file.seek(0)
    if mark == b"PAR1\x15":
        return read_parquet(member, report)
    if mark.startswith(b"PK\3\4"):
        return read_workbook(member, settings, report)
    if mark.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{member.name} is an old or encrypted workbook. Save it as xlsx or CSV, without a password.")
    text = pieces(member, settings.encoding, report)
    if (first := next(text, None)) is None:
        raise InputError(f"{member.name} is empty. Export it again.")
    if first[1][:1000].lstrip().startswith((b"{", b"[{", b"[\n")):
        return read_json_lines(member.name, chain([first], text), report)
    return read_delimited(member.name, chain([first], text), settings, report)
