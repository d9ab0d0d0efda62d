"""Bytes to tables.

`containers` unpacks, and `detection` tells the format: `parquet`, `workbook`, `jsonlines` or `delimited`. Text goes
through `decoding`, `separators` and `blocks`, and Python's values through `typed`.
"""
