"""Guesses a table's layout from its first rows.

`body` finds where the readings start, and `header` the names and units above them. `roles` then takes a `sample` of
each column, asks `time_columns` for the time and `tags` for the sensors' names, and gives every column a role. A time
may be a `calendar` with a `time_of_day`, or one of the `time_numbers`, and it may have `zone_columns`.
"""
