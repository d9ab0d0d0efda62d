"""Guesses a table's layout from its first rows.

`body` finds where the readings start, and `header` the names and units above them. `roles` then takes a `sample` of
each column, asks `time_columns` for the time and `tags` for the sensors' names, and gives every column a role. A time
is one of the `time_numbers`, or it is `dated` by a date or a `calendar` with a `time_of_day`. It may have
`zone_columns`, and it is none of the `moments` within a row.
"""
