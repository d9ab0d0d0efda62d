"""Sizes past which a file is refused, before it fills the memory or the disk."""

from monitor.errors import InputError
from monitor.readings import MAX_SENSORS

MAX_COLUMNS = 2 * MAX_SENSORS + 10  # Each sensor may bring a column of times or of qualities.
MAX_LINE_BYTES = 4 << 20
MAX_UNPACKED_BYTES = 64 << 30
MAX_WORKBOOK_BYTES = 2 << 30
MAX_WHOLE_BYTES = 256 << 20  # Of what can only be parsed in one piece.
MAX_PACKING, ALWAYS_UNPACKED_BYTES = 500, 64 << 20


def check_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"{name} has {count:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer tags.")


def check_whole(name: str, size: int) -> None:
    if size > MAX_WHOLE_BYTES:
        raise InputError(f"{name} has over {MAX_WHOLE_BYTES >> 20} MB. Export shorter spans into one folder, or a CSV.")


def check_unpacked(name: str, unpacked: int, packed: int, limit: int = MAX_UNPACKED_BYTES) -> None:
    if unpacked > limit or unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_PACKING * packed):
        raise InputError(
            f"{name} unpacks to over {limit >> 30} GB, or to over {MAX_PACKING} times its size. "
            "If you trust it, give its table as a plain CSV file."
        )
