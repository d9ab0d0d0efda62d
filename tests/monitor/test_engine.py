import copy
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from monitor.engine import Engine
from monitor.pairs import sensors_of
from monitor.readings import Batch
from tests.helpers import FINISH, options, part, readings_of, simulated_frame


def run(batches, interrupt=False, **settings):
    engine, ticks = Engine(options(**settings)), []
    for batch in [*batches, FINISH]:
        engine.add(batch)
        ticks += engine.ticks()
        if interrupt:
            state, engine = copy.deepcopy(engine.state()), Engine(options(**settings))
            engine.restore(state)
    return ticks


def whole(frame):
    readings = readings_of(frame)
    return [Batch(readings, readings.times[-1])]


def outcome(ticks):
    return [(t.number, t.time, t.round.arms.tolist(), t.round.scores.tobytes(), t.round.reset) for t in ticks]


@pytest.mark.parametrize("measure", ["pearson", "spearman"])
@pytest.mark.parametrize(("window", "step", "difference"), [(30, 7, False), (20, 45, False), (25, 1, True)])
def test_ticks_agree_with_pandas(measure, window, step, difference):
    frame = simulated_frame(150, 4)
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.03)
    ticks = run(whole(frame), measure=measure, window=window, step=step, difference=difference, budget="all")
    assert [tick.number for tick in ticks] == list(range((150 - window) // step + 1))
    for tick in ticks:
        rows = frame.iloc[tick.number * step :][:window]
        expected = (rows.diff() if difference else rows).corr(measure).to_numpy()[sensors_of(tick.round.arms)]
        assert tick.time == rows.index[-1].value
        np.testing.assert_allclose(tick.round.scores, expected, atol=1e-10)
        assert tick.round.reward == (abs(expected) >= 0.8).sum()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_batching_and_interruptions_change_nothing(seed):
    random = np.random.default_rng(seed)
    frame = simulated_frame(900, 7, seed)
    frame.iloc[450:, 0] = random.normal(size=450)
    readings = readings_of(frame.drop(frame.index[600:750]))
    late_sensor = (readings.sensors == 3) & (readings.times < frame.index[200].value)
    readings = part(readings, (random.random(len(readings)) < 0.9) & ~late_sensor)
    pieces = [part(readings, slice(*ends)) for ends in pairwise([0, *sorted(random.choice(4000, 150)), None])]
    batches = [Batch(piece, piece.times[-1]) for piece in pieces if piece]
    settings = {"window": 20, "step": int(random.integers(1, 30)), "budget": 6, "delta": 0.1, "monitoring": 1}
    expected = outcome(run([Batch(readings, readings.times[-1])], **settings))
    assert outcome(run(batches, **settings)) == expected
    assert outcome(run(batches, interrupt=True, **settings)) == expected


def test_the_seed_decides_the_pulls():
    batches = whole(simulated_frame(100, 8))
    assert outcome(run(batches, window=20, seed=1)) != outcome(run(batches, window=20, seed=2))


def test_a_long_gap_costs_no_ticks_and_keeps_their_numbers():
    frame, month = simulated_frame(200, 3), 30 * 86400
    frame.index += pd.to_timedelta(np.repeat([0, month], 100), "s")
    ticks = run(whole(frame), window=20, step=10, hold=5, budget="all")
    assert [tick.number for tick in ticks] == [*range(11), *range(month // 10 + 9, month // 10 + 19)]
    expected = frame.iloc[-20:].corr().to_numpy()[sensors_of(np.arange(3))]
    np.testing.assert_allclose(ticks[-1].round.scores, expected)


def test_a_new_sensor_adds_pairs():
    frame = simulated_frame(100, 3)
    readings = readings_of(frame)
    readings = part(readings, (readings.sensors > 0) | (readings.times >= frame.index[50].value))
    ticks = run([Batch(readings, readings.times[-1])], window=20, budget="all")
    assert [tick.round.pairs for tick in ticks] == [1] * 4 + [3] * 5
    assert ticks[-1].round.scores[1] == pytest.approx(frame["s1"][-20:].corr(frame["s0"][-20:]))
