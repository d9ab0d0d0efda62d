"""Connects the monitor to the outside world.

Readings come in through kafka/ with its payloads/, and through files/. Each is a `source`; `zones` and `missing` are
settings that they share. Results go out through the run store/, notify/, `metrics` with `nearness_metrics`, and
`export` with its guard against `formulas`. A Dask cluster/ can work beside the engine. `bioliq` fetches the paper's
data, and `simulated` writes a simulated plant. `tag_lists/` reads what is known of the sensors, and `event_logs/` the
known events.
"""
