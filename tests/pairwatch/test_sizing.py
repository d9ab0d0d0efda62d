import pytest

from connectors.store.info import RunInfo
from monitor.readings import SECOND
from pairwatch.run.budget import budget_advice
from pairwatch.run.lag import LagTrend
from pairwatch.settings import Settings


def test_the_advice_tells_a_trivial_load_from_an_impossible_one():
    assert "--budget all would keep up" in budget_advice(Settings(), 20, 3600 * SECOND)
    assert "would not keep up" in budget_advice(Settings(step=1), 10_000, SECOND // 1000)
    assert budget_advice(Settings(budget="all"), 20, 3600 * SECOND) is None


@pytest.mark.parametrize(
    ("speed", "lag_growth", "is_behind"), [(0.5, 10, True), (1, 1, False), (20, -10, False), (0, 0, False)]
)
def test_falling_behind_takes_slow_ticks_and_a_growing_lag(speed, lag_growth, is_behind):
    trend, info = LagTrend(), RunInfo(source="t", live=True, settings={"step": 1}, period=SECOND)
    for now in range(100):
        info.newest, info.lag = int(now * speed) * SECOND, 1000 + now * lag_growth
        info.is_falling_behind = trend.is_falling_behind(info, now)
    assert ("falling behind" in (info.warning or "")) == is_behind
