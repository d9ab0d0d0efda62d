"""What each sensor is expected to read in each of the plant's `modes`, and how far it may stray.

`learning` takes the normal rows of the history, after `trimming`, and of the `archive`. It finds `candidates` by their
`correlation`, and `modelling` fits a `model` by `regression`. The held-out residuals and the rows' `texture` set the
`limits`. The result is an `expectation`.
"""
