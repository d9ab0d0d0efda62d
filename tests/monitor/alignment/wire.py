"""A stream of wide messages through the partitions' clocks and the engine, without a broker."""

import copy
import json
from typing import NamedTuple

import numpy as np

from monitor.alignment.clocks import Clocks
from monitor.engine import Engine
from monitor.readings import SECOND, Readings
from tests.helpers import FINISH, START, options

WINDOW = 60
LONG_AFTER = START + 400 * 86400 * SECOND


class Message(NamedTuple):
    times: dict  # Of each sensor.
    values: dict
    recorded: int


def row(time, values, recorded):
    return Message(dict.fromkeys(values, time), values, recorded)


def consume(partitions, seed=0, most=40, restarts=False, now=LONG_AFTER):
    """Fetches come in a random order and size. Returns the engine, and the ticks before and at the end."""
    settings = options(window=WINDOW, learn=300, budget="all")
    random, engine, clocks = np.random.default_rng(seed), Engine(settings), Clocks(lambda: now, WINDOW)
    left, ticks = dict(enumerate(partitions)), []
    for partition in left:
        clocks.add(partition)
    while waiting := [partition for partition in left if left[partition]]:
        partition, size = random.choice(waiting), random.integers(1, most + 1)
        fetched, left[partition] = left[partition][:size], left[partition][size:]
        readings = _readings(fetched)
        counts, recorded = np.array([(len(one.values), one.recorded) for one in fetched]).T.copy()
        sensors = clocks.identify(readings.names)[readings.sensors]
        delays = clocks.deliver(partition, readings.times, counts, sensors, recorded)
        for finished in (partition for partition in left if not left[partition]):
            clocks.excuse(finished)
        engine.add(clocks.batch(readings, delays))
        ticks += engine.ticks()
        if restarts:
            states, state = [json.dumps(clocks.state(one)) for one in left], copy.deepcopy(engine.state())
            engine, clocks = Engine(settings), Clocks(lambda: now, WINDOW)
            engine.restore(state)
            for partition, saved in enumerate(states):
                clocks.add(partition, **json.loads(saved))
    engine.add(FINISH)
    return engine, ticks, list(engine.ticks())


def _readings(messages):
    names = sorted({name for message in messages for name in message.values})
    each = [(one.times[name], names.index(name), value) for one in messages for name, value in one.values.items()]
    return Readings(names, *map(np.array, zip(*each, strict=True)))
