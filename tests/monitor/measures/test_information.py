"""Mutual information against its peers and closed forms, and on data as plants record it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ennemi import estimate_mi
from scipy.spatial import KDTree
from sklearn.feature_selection import mutual_info_regression
from sklearn.metrics import mutual_info_score

from monitor.measures import MEASURES
from monitor.measures.counting import count_within
from monitor.measures.information import mutual_information
from monitor.measures.lattice import FAR, SPAN
from monitor.measures.neighbours import neighbour_radii

ROWS = 1000


@pytest.fixture
def random():
    return np.random.default_rng(0)


def bits(x, y):
    return MEASURES["mi"].score(np.array([x, y], np.float64), np.array([0]), np.array([1]))[0]


def gaussians(random, r, rows=ROWS):
    x, noise = random.normal(size=(2, rows))
    return x, r * x + np.sqrt(1 - r * r) * noise


def held(values, length, phase=0):
    return values[np.maximum((np.arange(len(values)) + phase) // length * length - phase, 0)]


def discrete_bits(x, y):
    return mutual_info_score(x.astype(int), y.astype(int)) / np.log(2)


@pytest.mark.parametrize("count", [5, 15, 16, 17, 127, 128, 129, 256, 1003])
@pytest.mark.parametrize(("slope", "noise"), [(0, 1), (0, 1e-3), (0, 100), (1, 0.01), (-1, 0.1)])
@pytest.mark.slow
def test_neighbours_match_a_tree_and_brute_force(random, count, slope, noise):
    x = np.sort(random.normal(size=count))
    y = slope * x + noise * random.standard_cauchy(count)
    points = np.column_stack([x, y])
    radii = KDTree(points).query(points, 5, p=np.inf)[0][:, 4]
    np.testing.assert_array_equal(neighbour_radii(x, np.sort(y), y.argsort(), np.inf), radii)
    np.testing.assert_array_equal(count_within(x, radii), (abs(x - x[:, None]) < radii).sum(axis=0))


@pytest.mark.parametrize("rows", [20, 30, 301, ROWS])
@pytest.mark.parametrize("r", [0, 0.6, -0.99])
def test_agrees_with_ennemi_and_scikit_learn(random, r, rows):
    x, y = gaussians(random, r, rows)
    y = 50 * np.exp(y)
    nats = bits(x, y) * np.log(2)
    assert nats == pytest.approx(max(estimate_mi(y, x, k=4).item(), 0), abs=1e-4)
    peer = mutual_info_regression(x[:, None], y, n_neighbors=4, random_state=0)[0]
    assert nats == pytest.approx(peer, abs=1e-4)


@pytest.mark.parametrize("r", [0, 0.5, 0.9, 0.99])
def test_closed_form_of_gaussians(random, r):
    assert bits(*gaussians(random, r, 10_000)) == pytest.approx(-np.log2(1 - r * r) / 2, abs=0.05)


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e300, 0), (-1e-300, 0)])
def test_units_do_not_matter(random, scale, offset):
    x, y = gaussians(random, 0.9)
    assert bits(x * scale + offset, y) == pytest.approx(bits(x, y), abs=1e-3)


def test_only_the_shared_rows_count(random):
    x, y = gaussians(random, 0.9)
    x[::5], y[::7], y[5] = np.nan, np.nan, 1e12
    shared = ~np.isnan(x + y)
    assert bits(x, y) == pytest.approx(bits(x[shared], y[shared]), abs=1e-4)


@pytest.mark.parametrize("levels", [2, 3, 8, 30, 200])
def test_independent_quantised_signals_score_near_zero(random, levels):
    assert bits(*random.integers(levels, size=(2, ROWS))) < 0.1


@pytest.mark.parametrize("step", [0.5, 1, 3])
def test_dependent_quantised_signals_score_their_discrete_information(random, step):
    x, y = np.round(np.array(gaussians(random, 0.95)) / step)
    assert bits(x, y) == pytest.approx(discrete_bits(x, y), abs=0.15)


@pytest.mark.parametrize("length", [1, 10, 200])
@pytest.mark.parametrize("share", [0.2, 0.5])
def test_two_level_signals_score_their_discrete_information(random, share, length):
    x = random.permutation(np.arange(ROWS // length) < share * ROWS / length).repeat(length)
    assert bits(x, ~x) == pytest.approx(discrete_bits(x, ~x), abs=0.1)


def test_a_valve_that_moves_once_explains_one_bit_of_its_flow(random):
    valve = np.arange(ROWS) >= ROWS / 2
    assert bits(valve, valve + 0.05 * random.normal(size=ROWS)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("levels", [2, 5, 20, 10**9])
@pytest.mark.parametrize(("length", "phase"), [(10, 0), (10, 5), (7, 0), (25, 3), (1, 0)])
def test_independent_held_signals_score_low(random, levels, length, phase):
    x, y = random.integers(levels, size=(2, ROWS))
    assert bits(held(x, 10), held(y, length, phase)) < 0.3


def test_gaps_do_not_turn_one_held_value_into_many(random):
    x, y = held(random.normal(size=ROWS), 10), held(random.normal(size=ROWS), 10)
    x[::2] = np.nan
    assert bits(x, y) < 0.3


def test_independent_signals_that_mostly_rest_score_low(random):
    assert bits(*random.normal(size=(2, ROWS)) * (random.random((2, ROWS)) < 0.1)) < 0.3


def test_signals_held_together_score_as_their_readings_do(random):
    x, y = gaussians(random, 0.99, 100)
    expected = estimate_mi(y, x, k=4).item() / np.log(2)
    assert bits(x.repeat(10), y.repeat(10)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("length", "phase"), [(10, 5), (7, 0), (1, 0)])
def test_dependent_held_signals_score_high(random, length, phase):
    x, y = np.sin(np.arange(ROWS) / 50) + 0.01 * random.normal(size=(2, ROWS))
    assert bits(held(x, 10), held(y, length, phase)) > 2.5


def test_too_few_held_values_are_undefined(random):
    assert np.isnan(bits(*random.normal(size=(2, 9)).repeat(100, axis=1)))


def test_tight_lines_in_the_real_plant_carry_information():
    table = pd.read_csv(Path(__file__).parents[3] / "data/plant.csv", index_col=0, nrows=300)
    window = table.apply(pd.to_numeric, errors="coerce").to_numpy(np.float64).T.copy()
    pairs = np.triu_indices(len(window), 1)
    information, r = (MEASURES[name].score(window, *pairs) for name in ("mi", "pearson"))
    assert np.isnan(information[np.isnan(r)]).all()
    assert np.isnan(information[~np.isnan(r)]).mean() < 0.1
    assert np.nanmedian(information[abs(r) > 0.98]) > 2
    assert np.nanmedian(information[abs(r) < 0.1]) < 0.7


@pytest.mark.parametrize("count", [10, 65, 68, 333, 1000])
def test_the_lattice_finds_the_neighbours_that_all_distances_show(count):
    random = np.random.default_rng(count)
    x, y = (np.sort(random.choice(SPAN, count, replace=False)).astype(np.int32) for _ in "xy")
    partners = random.permutation(count).astype(np.int32)
    distances = np.maximum(abs(x - x[:, None]), abs((own := y[partners.argsort()]) - own[:, None]))
    np.testing.assert_array_equal(neighbour_radii(x, y, partners, FAR), np.sort(distances)[:, 4])


@pytest.mark.parametrize(
    "shape", [np.positive, np.exp, lambda x: x + 1e6 * (x > 0), lambda x: x + 1e9 * (x == x.max())]
)
@pytest.mark.parametrize("noise", [1, 0.01])
def test_smooth_and_wild_signals_agree_with_ennemi(shape, noise):
    x, other = np.random.default_rng(0).normal(size=(2, 1000))
    pair = np.array([shape(x), x + noise * other])
    expected = estimate_mi(*(pair / pair.std(axis=1, keepdims=True)), k=4, preprocess=False).item() / np.log(2)
    assert mutual_information(pair, np.array([0]), np.array([1]))[0] == pytest.approx(expected, abs=0.001)
