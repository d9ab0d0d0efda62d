"""What each sensor is expected to read, and how far it may stray.

By its `schedule`, `learning` takes the normal rows of the history and of the `archive`. It finds `candidates` by their
`correlation`, and `modelling` fits a `model` by `regression`. The `charts` run over the rows to find their `peaks`,
which go into the `memory` and set the `limits`, which `overrides` may widen. The result is an `expectation`.
"""
