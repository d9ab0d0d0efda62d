"""Reads a log of known events. `columns` tells which columns hold what, and `reader` turns the rows into events."""
