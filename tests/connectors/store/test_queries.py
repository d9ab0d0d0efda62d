import sqlite3
from contextlib import closing

import numpy as np
import pytest

import pairwatch
from connectors.store import history
from connectors.store.reader import RunReader
from connectors.store.traces import traces
from dashboard.grouping import Groups, clustered
from monitor.pairs import arm_of, sensors_of
from tests.helpers import simulated_frame

FRAME = simulated_frame(2000, 20)
TIMES = FRAME.index.as_unit("ns").asi8


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    results = pairwatch.replay(FRAME, pairwatch.Settings(window=50, step=3), out=folder)
    with RunReader(folder) as run:
        yield run, results


@pytest.mark.parametrize("sensors", [[7, 2], list(range(20))])
@pytest.mark.parametrize(("first", "last"), [(0, 60), (1001, 1500)])
def test_traces_are_the_readings(stored, sensors, first, last):
    times, values = traces(stored[0], sensors, TIMES[first], TIMES[last], 2000)
    np.testing.assert_array_equal(times, TIMES[first : last + 1])
    np.testing.assert_array_equal(values.T, FRAME.iloc[first : last + 1, sensors])


def test_a_long_trace_is_thinned_over_its_whole_span(stored):
    times, (values,) = traces(stored[0], [3], TIMES[0], TIMES[-1], 300)
    assert len(times) <= 600
    assert times[-1] > TIMES[-30]
    np.testing.assert_array_equal(values, FRAME["s3"].iloc[np.searchsorted(TIMES, times)])


def test_a_pairs_history_is_its_exported_scores(stored):
    run, results = stored
    expected = results.scores.query("a == 's2' and b == 's6'")
    found = history.score_history(run, int(arm_of(2, 6)), *run.span)
    assert found.to_dict() == dict(zip(expected["time"].astype(np.int64), expected["score"], strict=True))


def test_aggregated_ticks_keep_their_sums_and_estimate_random_choice(stored):
    run, results = stored
    spans = history.tick_history(run, *run.span)
    assert len(spans) <= history.POINTS
    assert spans["reward"].sum() == results.ticks["reward"].sum()
    by_chance = pairwatch.replay(FRAME, pairwatch.Settings(window=50, step=3, policy="random")).ticks["reward"].sum()
    assert spans["by_chance"].sum() == pytest.approx(by_chance, rel=0.1)


def test_a_span_has_its_ticks_where_a_clock_was_set_back(tmp_path):
    pairwatch.replay(FRAME[:200], pairwatch.Settings(window=50), out=tmp_path)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database, database:
        database.execute("UPDATE ticks SET time = time - 3600000000000 WHERE tick >= 10")
    with RunReader(tmp_path) as run:
        ticks = run.ticks_between(run.oldest, TIMES[99])
        assert (ticks, history.tick_history(run, *ticks)["ticks"].sum()) == ((5, 10), 6)


def test_clustering_puts_groups_together_and_blank_sensors_last():
    likeness = FRAME.assign(s0=np.nan).corr().abs().to_numpy()
    order = clustered(likeness)
    assert (order[-1], np.count_nonzero(np.diff(order[:-1] % 2))) == (0, 1)


def test_a_groups_cell_is_the_mean_size_of_its_pairs():
    groups = Groups(np.random.default_rng(0).permutation(100))
    first, second = sensors_of(np.arange(4950))
    expected = np.mean(np.abs(groups.members(1)[:, None] - groups.members(33)))
    assert groups.mean_sizes((first - second).astype(float))[1, 33] == pytest.approx(expected)
