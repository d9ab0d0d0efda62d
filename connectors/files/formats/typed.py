"""Python values, from a workbook or from JSON, as the text of cells."""

import math
from datetime import timedelta
from decimal import Decimal


def as_cell(value: object) -> str:
    """A number is written without a decimal mark, so that it reads the same whichever mark the text cells have.

    >>> as_cell(1.234), as_cell(20.0), as_cell(True), as_cell(None)
    ('1234e-3', '20', 'True', '')
    """
    if value is None:
        return ""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer():
            return str(int(value))
        text = repr(value)
        whole, _, fraction = (f"{Decimal(text):f}" if "e" in text else text).partition(".")
        return f"{whole}{fraction}e-{len(fraction)}"
    return str(value)
