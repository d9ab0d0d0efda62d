"""Recordings in files. `reader` takes them through these steps:

formats/    bytes to tables of cells
columns/    the header, and what each column is for
times/      cells to times in UTC
cells/      cells to numbers, gaps and qualities
recording/  all tables to one sorted recording; it drives the other steps

`settings`, `report`, `table`, `guesses`, `words` and `limits` are shared by all steps. `frame` reads a DataFrame,
`matrix` precomputed scores, `events` a list of known events and `tag_list` what is known of the sensors. `source` hands
the readings to the run loop.
"""
