"""A file's bytes, unpacked if it is a zip or a gzip."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import IO, cast

from connectors.files.limits import check_unpacked
from connectors.files.report import listed, quoted
from monitor.errors import InputError

TABLE_ENDINGS: tuple[str, ...] = (".csv", ".tsv", ".txt", ".dat", ".lvm", ".parquet", ".xlsx", ".xls")
TABLE_ENDINGS += (".jsonl", ".ndjson", ".json", ".lp", ".gz")
DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)


@dataclass(frozen=True)
class Member:
    name: str
    file: IO[bytes]
    packed_size: int
    entry: str = ""  # Its name in a zip.

    def read(self, size: int) -> bytes:
        """The size that a gzip states cannot be trusted, so it is checked while it is read."""
        data = self.file.read(size)
        if isinstance(self.file, gzip.GzipFile):
            check_unpacked(self.name, self.file.tell(), self.packed_size)
        return data


def members(path: Path, glob: str | None) -> Iterator[Member]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is no plain file. Save what it gives as a file, and name that.")
    with path.open("rb") as file:
        if not _starts_with(file, b"PK") or not _is_archive(path, file):
            yield _unpacked(path.name, file, path.stat().st_size)
            return
        with zipfile.ZipFile(file) as archive:
            for entry in _chosen(path, archive, glob):
                check_unpacked(path.name, entry.file_size, entry.compress_size)
                with _opened(path, archive, entry) as inner:
                    member = _unpacked(f"{quoted(entry.filename)} in {path.name}", inner, entry.compress_size)
                    yield replace(member, entry=entry.filename)


def _starts_with(file: IO[bytes], mark: bytes) -> bool:
    head = file.read(len(mark))
    file.seek(0)
    return head == mark


def _is_archive(path: Path, file: IO[bytes]) -> bool:
    """A workbook is a zip too."""
    if not (_starts_with(file, b"PK\3\4") or _starts_with(file, b"PK\5\6")):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" not in archive.namelist()


def _unpacked(name: str, file: IO[bytes], size: int) -> Member:
    return Member(name, cast(IO[bytes], gzip.GzipFile(fileobj=file)) if _starts_with(file, b"\x1f\x8b") else file, size)


def _opened(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(entry)
    except RuntimeError as error:
        raise InputError(f"{path} has a password or an unusual packing. Unpack it first.") from error


def _chosen(path: Path, archive: zipfile.ZipFile, glob: str | None) -> list[zipfile.ZipInfo]:
    names = {entry: PurePosixPath(entry.filename).name for entry in archive.infolist() if not entry.is_dir()}
    names = {entry: name for entry, name in names.items() if not name.startswith(".")}
    if glob:
        chosen = [entry for entry, name in names.items() if fnmatch(name, glob) or fnmatch(entry.filename, glob)]
    else:
        chosen = [entry for entry, name in names.items() if name.lower().endswith(TABLE_ENDINGS)]
        chosen = [entry for entry in chosen if entry.filename.lower().endswith(".csv")] or chosen
    if not chosen or (len(chosen) > 1 and not glob):
        held = listed(list(names.values())) or "nothing"
        raise InputError(f"{path} holds {held}. Choose with --member: a name, or a glob such as '*.csv' for several.")
    return sorted(chosen, key=lambda entry: entry.filename)
