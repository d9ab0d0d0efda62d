"""Tables to one recording.

`intake` takes each table's blocks, without their `skipped_rows`, and puts their `values` in the `spool`, which sorts
them. `sensors` keeps a `tally` of each column, and `repeats` counts what shares a time. All share one `context`.
"""
