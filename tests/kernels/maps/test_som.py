import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from minisom import MiniSom

from cadenza_kernels.maps.classification import label_map
from cadenza_kernels.maps.quality import map_errors
from cadenza_kernels.maps.som import Map, hexagonal_grid, linear_map, pairwise_distances, train_map


def sheet(count=600):
    return np.random.default_rng(0).uniform(size=(count, 3)) * [10, 8, 0.5]


def test_an_inner_unit_has_six_neighbours():
    grid = hexagonal_grid(5, 5)
    assert np.isclose(pairwise_distances(grid, grid), 1).sum(axis=1)[[0, 6, 12]].tolist() == [
        2,
        6,
        6,
    ]


def test_linear_initialisation_spans_the_two_main_axes():
    spans = np.ptp(linear_map(sheet(), 4, 6).weights, axis=0)
    assert spans[0] > spans[1] > 50 * spans[2]


def test_training_lowers_the_error_and_keeps_the_order():
    data = sheet()
    trained = train_map(data, 8)
    errors = map_errors(trained, data)
    assert errors.quantization < 0.6 * map_errors(linear_map(data, 8, 8), data).quantization
    assert errors.topographic < 0.05
    assert trained.hits(data).sum() == len(data)
    assert np.array_equal(trained.weights, train_map(data, 8).weights)


def test_the_three_errors_by_hand():
    folded = Map(np.array([[0.0], [10.0], [2.0]]), rows=1, columns=3)
    errors = map_errors(folded, np.array([[-1.0], [9.0]]))
    assert (errors.quantization, errors.topographic) == pytest.approx((1, 0.5))
    assert errors.combined == pytest.approx(((1 + 10 + 8) + (1 + 8)) / 2)


def test_quantization_agrees_with_minisom_and_training_does_as_well():
    data = sheet()
    peer = MiniSom(8, 8, 3, sigma=2, topology="hexagonal", random_seed=0)
    peer.pca_weights_init(data)
    peer.train(data, 3000)
    theirs = map_errors(Map(peer.get_weights().reshape(-1, 3), 8, 8), data).quantization
    assert theirs == pytest.approx(peer.quantization_error(data))
    assert map_errors(train_map(data, 8), data).quantization < 1.1 * theirs


@given(st.integers(2, 30), st.integers(1, 4), st.integers(1, 6), st.integers(2, 20))
def test_units_stay_within_the_data(count, size, rows, columns):
    data = np.random.default_rng(count).integers(3, size=(count, size)).astype(float)
    trained = train_map(data, rows, columns, epochs=4)
    assert (trained.weights >= data.min(axis=0) - 1e-9).all()
    assert (trained.weights <= data.max(axis=0) + 1e-9).all()
    errors = map_errors(trained, data)
    assert errors.quantization <= errors.combined < np.inf


def test_clusters_are_recognised_and_a_stranger_is_not():
    rng = np.random.default_rng(0)
    centres = 8 * np.eye(3, 10)
    data = np.repeat(centres, 100, axis=0) + rng.normal(size=(300, 10))
    labelled = label_map(train_map(data), data, list(np.repeat(["a", "b", "c"], 100)))
    fresh = np.vstack([centres + rng.normal(size=(3, 10)), np.full(10, -8.0)])
    assert labelled.classify(fresh) == ["a", "b", "c", None]
