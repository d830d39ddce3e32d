from dataclasses import replace

import numpy as np
import pytest

from cadenza_drivers.simulators.attractor import runner
from cadenza_kernels.attractor.course import Drift, WarmUp, judge_course
from cadenza_kernels.attractor.fits import fit_morphing, fit_transient
from cadenza_kernels.attractor.identification import fit_model
from cadenza_kernels.attractor.method import amplitude, delta_m
from tests.kernels.attractor.runs import mean_cycles, true_cycles

MINUTES_S = 30 + 60 * np.arange(60.0)


def test_equation_15_is_recovered_from_its_own_values():
    fit = fit_transient(MINUTES_S, 2 + 1e-4 * MINUTES_S + 5 * np.exp(-MINUTES_S / 258))
    found = [fit.offset, fit.slope, fit.transient, fit.transient_s]
    assert found == pytest.approx([2, 1e-4, 5, 258], rel=0.03)


def test_equation_14_is_recovered_from_its_own_values():
    left = 1 - MINUTES_S / 3600
    values = 6 * np.exp(-MINUTES_S / 200) + 3 * (left**0.5 - 0.3 * np.sin(1.6 * 2 * np.pi * left))
    fit = fit_morphing(MINUTES_S, values, 3600)
    found = [fit.transient, fit.transient_s, fit.morph, fit.modulation, fit.waves]
    assert found == pytest.approx([6, 200, 3, -0.3, 1.6], rel=0.03)


@pytest.mark.parametrize(("transient_s", "duration_s"), [(30, 300), (60, 1800), (258, 3600)])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_simulators_transient_time_is_recovered(transient_s, duration_s, seed):
    model = runner(transient_s, duration_s, seed)
    with_morphing = fit_morphing(*mean_cycles(model, seed), duration_s)
    without = fit_transient(*mean_cycles(replace(model, morph=0 * model.morph), seed))
    assert [with_morphing.transient_s, without.transient_s] == pytest.approx(
        [transient_s] * 2, 0.15
    )


def test_all_constants_are_recovered_from_a_recording():
    true = runner(60, 900)
    cycles, starts_s = true_cycles(true)
    fitted = fit_model(cycles, starts_s, starts_s + true.cycle_s)
    for name in ("cycle_s", "transient_s", "modulation", "waves", "walk_strength", "border"):
        assert getattr(fitted, name) == pytest.approx(getattr(true, name), rel=0.2), name
    for name in ("morph", "transient"):
        curve = getattr(true, name)[::4]
        assert delta_m(getattr(fitted, name), curve) < 0.1 * amplitude(curve), name


def test_no_transient_is_invented():
    true = runner(60, 600)
    cycles, starts_s = true_cycles(
        replace(true, transient=0 * true.transient, morph=0 * true.morph)
    )
    assert not fit_model(cycles, starts_s, starts_s + true.cycle_s).transient.any()


def test_too_few_windows_are_refused():
    with pytest.raises(ValueError, match="6 or more windows"):
        fit_transient(MINUTES_S[:5], np.ones(5))


def judged(course_of, duration_s, noise=0.05, seed=0):
    """The verdict on a sine whose size follows 1 + `course_of(time)`."""
    times_s = np.arange(5, duration_s, 10.0)
    means = (1 + course_of(times_s))[:, None] * np.sin(2 * np.pi * np.arange(24) / 24)
    means += np.random.default_rng(seed).normal(0, noise, means.shape)
    return judge_course(times_s, means[..., None])


@pytest.mark.parametrize(
    ("course_of", "duration_s", "warm_up", "drift"),
    [
        (lambda t: t / 100, 60, WarmUp.TOO_EARLY, Drift.TOO_EARLY),
        (lambda t: 0 * t, 600, WarmUp.NONE, Drift.STEADY),
        (lambda t: 0.5 * np.exp(-t / 100), 200, WarmUp.ONGOING, Drift.TOO_EARLY),
        (lambda t: 0.5 * np.exp(-t / 60), 600, WarmUp.ENDED, Drift.STEADY),
        (lambda t: 0.3 * np.maximum(1 - t / 150, 0), 600, WarmUp.ENDED, Drift.STEADY),
        (lambda t: 0.5 * np.exp(-t / 40) + t / 3000, 900, WarmUp.ENDED, Drift.DRIFTING),
        (lambda t: t / 1000, 300, WarmUp.ONGOING, Drift.TOO_EARLY),
        (lambda t: t / 3000, 900, WarmUp.NONE, Drift.DRIFTING),
        (lambda t: 0.5 * (t / 900) ** 3, 900, WarmUp.NONE, Drift.DRIFTING),
        (lambda t: 0.3 * (t > 450), 900, WarmUp.NONE, Drift.DRIFTING),
        (lambda t: 0.3 * (t > 300), 400, WarmUp.NONE, Drift.DRIFTING),
    ],
)
def test_verdicts(course_of, duration_s, warm_up, drift):
    course = judged(course_of, duration_s)
    assert (course.warm_up, course.drift) == (warm_up, drift)


def test_scatter_alone_is_hardly_ever_called_a_change():
    courses = [judged(lambda t: 0 * t, 100 + 5 * seed, 0.3, seed) for seed in range(100)]
    assert sum((one.warm_up, one.drift) != (WarmUp.NONE, Drift.STEADY) for one in courses) <= 2
