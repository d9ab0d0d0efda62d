"""Checks the plan against the rows as they are read, since a table's first rows do not show everything.

`notation` weighs how dates, numbers and qualities are written.
`table` reviews one table. It looks for `tags` that merged sensors would hide, by their `series`, for `qualities` under
any name, and for the cause of rows that are out of `order`. After the last table, `files` finds the files that have
sensors of their own, and `sensors` what is no sensor and which numbers are no readings.
"""
