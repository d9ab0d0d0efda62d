"""Cells to times.

A `clock` reads its columns as numbers, or as text by `stamps` and `dates`. `local` turns local times into UTC.
"""
