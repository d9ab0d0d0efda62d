"""Answers that need no stored run.

`inspection` and `topic_inspection` show a source with its `sensor_health`. `evaluation` judges the replays of
`sensitivities` against known events, and `comparison` tries policies side by side.
"""
