"""From findings to incidents.

`grouping` files each finding in a `case`, and `blame` ranks its sensors. The `report` describes it, with `suspects`,
`evidence` and `sentences`. `closing` ends it, and decides which of its rows become normal.
"""
