"""Connects the monitor to the outside world.

In: kafka/ with its payloads/, and files/. Each is a `source`; `zones` and `missing` are settings that they share.
Out: the run store/, notify/, `metrics` with `nearness_metrics`, and `export` with its guard against `formulas`.
Beside the engine: a Dask cluster/. `bioliq` fetches the paper's data, and `simulated` writes a simulated plant.
`tag_lists/` reads what is known of the sensors, and `event_logs/` the known events.
"""
