"""From readings in any order and at any rate to rows on a regular grid.

On a stream, `clocks` keeps the watermark of each `partition`. It judges `arrivals`, believes or doubts `jumps`, knows
`repeats`, and decides on `turns` back in time. The `aligner` then gives each sensor its column in the `roster`, keeps
readings `pending` until their row of the `grid` closes, and fills the `rows`.
"""
