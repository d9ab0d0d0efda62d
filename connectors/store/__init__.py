"""Stores a run as one SQLite database in a folder. docs/runs.md describes its `schema`.

The `writer` takes the `lock` and commits `info`, `results` (by `packing`) and a `checkpoint` together, within the
`retention`. The `reader` serves `incidents`, `history`, `rewards`, `traces`, `arrivals`, `outages`, `expected` values
and export `tables`. The `expected_table` and `relationships` can be limited to a `choice` of time and sensors. People
add `actions`, among them `plans` of work and the `acceptance` of a deviation. A sensor's `past` shows them again,
`repair` checks a sensor that has been mended, and `backup` copies it all. `disk` tells when there is no room, and
`damage` when the database is broken. `hindsight` finds in the readings what the detector kept no record of.
"""
