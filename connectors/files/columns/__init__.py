"""What a table's columns are for.

`header` finds their names, and `sample` what their first rows hold. `layout` then asks `time_columns` and
`time_numbers` for the time, and `roles` for tags and qualities. `names` names the sensors. What is left
is `spare`, and `series` judges whether such a column tells sensors apart after all.
"""
