"""Writes a table, given in chunks, as CSV, JSON or Parquet."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import msgspec
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from monitor.errors import InputError

Chunks = Iterator[pd.DataFrame]
KEEPS_NAN = "keeps_nan"  # In a chunk's attrs: an empty cell would be read back as a held value, not as a gap.
FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def iso_time(nanoseconds: int) -> str:
    """ISO 8601 in UTC, with a fraction of a second only where there is one."""
    return str(np.datetime64(int(nanoseconds), "ns")).rstrip("0").rstrip(".") + "Z"


def iso_times(times: "pd.Series[pd.Timestamp]") -> NDArray[np.object_]:
    places, distinct = times.factorize()
    texts: NDArray[np.object_] = np.array([*(iso_time(time.value) for time in distinct), None], object)[places]
    return texts


def _times_as_text(chunk: pd.DataFrame) -> pd.DataFrame:
    return chunk.assign(**{str(name): iso_times(chunk[name]) for name in chunk.select_dtypes("datetimetz")})


def write_csv(chunks: Chunks, file: BinaryIO) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    for number, chunk in enumerate(chunks):
        texts = [name for name in chunk if pd.api.types.is_string_dtype(chunk[name])]
        safe = chunk.assign(**{str(name): chunk[name].str.replace(FORMULA_START, r"'\1", regex=True) for name in texts})
        header = not number and [re.sub(FORMULA_START, r"'\1", str(name)) for name in chunk]
        gap = "NaN" if KEEPS_NAN in chunk.attrs else ""
        file.write(_times_as_text(safe).to_csv(index=False, header=header, na_rep=gap, lineterminator="\n").encode())


def write_json(chunks: Chunks, file: BinaryIO) -> None:
    """One array of objects. An undefined value is null."""
    separator = b""
    file.write(b"[")
    for chunk in chunks:
        if len(chunk):
            file.write(separator + msgspec.json.encode(_times_as_text(chunk).to_dict("records"))[1:-1])
            separator = b","
    file.write(b"]\n")


def write_parquet(chunks: Chunks, file: BinaryIO) -> None:
    first = _as_arrow(next(chunks), None)
    with pq.ParquetWriter(file, first.schema) as writer:
        writer.write_table(first)
        for chunk in chunks:
            writer.write_table(_as_arrow(chunk, first.schema))


def _as_arrow(chunk: pd.DataFrame, schema: pa.Schema | None) -> pa.Table:
    if KEEPS_NAN in chunk.attrs:
        return pa.table({name: pa.array(column, from_pandas=False) for name, column in chunk.items()})
    return pa.Table.from_pandas(chunk, schema, preserve_index=False)


WRITERS: dict[str, Callable[[Chunks, BinaryIO], None]] = {
    ".csv": write_csv,
    ".json": write_json,
    ".parquet": write_parquet,
}


def write_file(chunks: Chunks, path: Path) -> None:
    """In the format that the name's ending stands for."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"Cannot tell a format from {path.name}. End the name in {', '.join(WRITERS)}.")
    with whole_file(path) as file:
        WRITERS[path.suffix.lower()](chunks, file)


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A file that appears whole or not at all."""
    draft = path.parent / f".{path.name}.part"
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        if draft.exists():
            draft.unlink()
