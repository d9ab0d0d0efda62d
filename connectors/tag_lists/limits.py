"""Sets the sizes past which a tag list is refused, before it fills the memory."""

import zipfile
from collections.abc import Iterable
from typing import IO

from monitor.errors import InputError
from monitor.tags import Tag

MAX_TAG_MEGABYTES, MAX_TAG_WORKBOOK_MEGABYTES = 16, 64
MAX_TAG_LINES, MAX_TAG_COLUMNS, MAX_TAG_CELLS, MAX_TAG_CELL_LENGTH = 100_000, 1000, 2_000_000, 10_000
MAX_TAG_PATTERNS = 2000  # Each is tried on every sensor.


class TagListSize:
    """A tag list is held whole, so each form of it is measured before the next, larger one is made."""

    def __init__(self, name: str) -> None:
        self.name, self._lines, self._cells, self._characters = name, 0, 0, 0

    def file(self, file: IO[bytes]) -> None:
        start = file.read((MAX_TAG_MEGABYTES << 20) + 1)
        self._check(len(start) / 2**20, MAX_TAG_MEGABYTES, "MB when it is unpacked")
        if start.startswith(b"PK\3\4"):
            with zipfile.ZipFile(file) as book:
                size = sum(entry.file_size for entry in book.infolist())
            self._check(size / 2**20, MAX_TAG_WORKBOOK_MEGABYTES, "MB when it is unpacked")
        file.seek(0)

    def text(self, text: str) -> str:
        self._check(text.count("\n"), MAX_TAG_LINES, "lines")
        return text

    def rows(self, rows: Iterable[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
        kept = []
        for number, cells in rows:
            self._check(len(cells), MAX_TAG_COLUMNS, "columns")
            self._lines, self._cells = self._lines + 1, self._cells + len(cells)
            self._characters += sum(lengths := [len(cell or "") for cell in cells])
            self._check(self._lines, MAX_TAG_LINES, "lines")
            self._check(self._cells, MAX_TAG_CELLS, "cells")
            self._check(max(lengths, default=0), MAX_TAG_CELL_LENGTH, "characters in a cell")
            self._check(self._characters / 2**20, MAX_TAG_MEGABYTES, "MB when it is unpacked")
            kept.append((number, cells))
        return kept

    def tags(self, lines: list[Tag]) -> list[Tag]:
        self._check(sum("*" in line.tag or "?" in line.tag for line in lines), MAX_TAG_PATTERNS, "patterns")
        return lines

    def _check(self, count: float, limit: int, what: str) -> None:
        if count > limit:
            raise InputError(
                f"{self.name} has over {limit:,} {what}, which is the limit for a tag list. "
                "Keep only the tags that are watched, and the columns that are used."
            )
