"""Detections that an operator should look at. docs/incidents.md describes the method.

`watcher` leads each tick's rows through `masking` and into `history`. `normal/` learns what to expect from them,
`findings/` notices what departs from that, and `cases/` turns findings into an `incident` with its `trace`.
`pretraining` learns from a recording first, and `evaluation` judges incidents against known events.
"""
