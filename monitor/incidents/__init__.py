"""Detections that an operator should look at. docs/detector.md describes the method, and `tuning` has its constants.

`watcher` leads each tick's rows through `masking` and into `history`. `normal/` learns what to expect from them,
`scoring/` notices what departs from that, and `cases/` decides what becomes an `incident` with its `trace`.
`roles` has what a tag list says, `pretraining` learns from a recording first,
and `evaluation` judges incidents against known events.
"""
