"""Tables to one recording.

`intake` takes each table's blocks, without their `skipped_rows`, and puts their `values` in the `spool`, which sorts
them. `sensors` keeps a `tally` of each column, and `repeats` counts what shares a time. All share one `context`.

The `safeguards` look for `hidden_tags` and `hidden_qualities` among a table's `labels` and `headings`, and `order`
for why its rows need sorting. Their `findings` start the reading again. `unused` tells of settings without effect.
"""
