"""From findings to incidents.

`grouping` files each finding in a `case`, and `blame` ranks its sensors. The `report` describes it, with `suspects`,
`evidence` and `sentences`. `announcing` decides whether it is news, or one of the `repeats` or `excuses`. `closing`
ends it and decides which of its rows become normal. What has not gone away is kept among the `deviations`.
"""
