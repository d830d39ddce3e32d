import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cadenza_kernels.pedalling.kalman import RESTARTED, Model, run_filter, run_smoother


def plain_posterior(model, series):
    """Condition the joint normal distribution of all states on all measurements."""
    steps, size = model.observation.shape
    shocks = model.process.copy()
    shocks[0] += model.prior
    effect = np.zeros((steps, size, steps, size))
    for source in range(steps):
        carried = np.eye(size)
        for n in range(source, steps):
            effect[n, :, source] = carried = model.transition[n] @ carried
    effect = effect.reshape(steps * size, -1)
    joint = effect * shocks.ravel() @ effect.T
    used = np.isfinite(model.noise)
    seen = (np.eye(steps)[:, :, None] * model.observation[:, None]).reshape(steps, -1)[used]
    gain = joint @ seen.T @ np.linalg.inv(seen @ joint @ seen.T + np.diag(model.noise[used]))
    covariance = (joint - gain @ seen @ joint).reshape(steps, size, steps, size)
    return (gain @ series[used]).reshape(steps, size), np.einsum("ninj->nij", covariance)


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(0, 7))
def test_the_smoother_gives_the_exact_posterior(seed, size, first):
    random, steps = np.random.default_rng(seed), 8
    noise = random.uniform(0.1, 1, steps)
    noise[random.integers(steps)] = np.inf
    model = Model(
        np.eye(size) + 0.2 * random.normal(size=(steps, size, size)),
        random.uniform(0, 0.3, (steps, size)),
        random.normal(size=(steps, size)),
        noise,
        random.uniform(0.5, 2, size),
    )
    series, output = random.normal(size=steps), random.normal(size=(steps, size))
    states, variance = run_smoother(model, run_filter(model, series), output, first)
    mean, covariance = plain_posterior(model, series)
    assert states == pytest.approx(mean[first:], abs=1e-8)
    assert variance == pytest.approx(
        np.einsum("ni,nij,nj->n", output, covariance, output)[first:], abs=1e-8
    )


def constant(steps):
    ones = np.ones((steps, 1))
    return Model(ones[..., None], 0 * ones, ones, np.full(steps, 0.01), np.array([100.0]))


@pytest.mark.parametrize("bad", [np.nan, np.inf, 50.0])
@pytest.mark.parametrize("where", [0, 10, 19])
def test_one_bad_measurement_is_ignored(bad, where):
    series = np.ones(20)
    series[where] = bad * 10
    filtered = run_filter(constant(20), series, 5, np.zeros(1))
    assert np.flatnonzero(np.isinf(filtered.variance)).tolist() == [where]
    assert filtered.state[-1, 0] == pytest.approx(1, abs=1e-3)


def test_a_lasting_jump_restarts_the_filter():
    filtered = run_filter(constant(20), np.repeat([1.0, 5.0], 10), 5, np.zeros(1))
    assert np.flatnonzero(filtered.upset == RESTARTED).tolist() == [13]
    assert filtered.state[-1, 0] == pytest.approx(5, abs=1e-3)
