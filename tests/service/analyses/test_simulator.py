"""The six-term simulator through the real gait pipeline."""

import numpy as np
import pytest

from cadenza.analyses.attractor import analyse_attractor, fit_simulator
from cadenza.api import analyze
from cadenza_drivers.errors import InputError
from cadenza_drivers.simulators.attractor import attractor_blocks, runner
from cadenza_kernels.attractor import method
from tests.service.analyses.streams import simulated_stream, write_csv


def recorded(model, folder, duration_s):
    block = next(attractor_blocks(model, block_s=duration_s))
    return analyze(write_csv(folder / "leg.csv", block)).streams["leg"]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_transient_time_survives_the_pipeline(tmp_path, seed):
    stream = recorded(runner(45, 480, seed), tmp_path, 480)
    assert analyse_attractor(stream)[0]["transient_time_s"] == pytest.approx(45, rel=0.15)
    assert fit_simulator(stream).transient_s == pytest.approx(45, rel=0.15)


def test_a_model_fitted_to_a_real_runner_moves_like_them(data):
    [real] = analyze(data / "leg_activities" / "p5_run_right.csv").streams.values()
    measured = method.attractor(real.samples[:, ::4, :3])
    simulated = method.attractor(simulated_stream(fit_simulator(real)).samples)
    assert method.similarity_rate(simulated.mean, measured, horizon=2) > 95
    spreads = [np.sqrt(np.mean(one.spread**2)) for one in (simulated, measured)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.2)


def test_a_short_recording_cannot_be_fitted():
    with pytest.raises(InputError, match="longer recording"):
        fit_simulator(simulated_stream(runner(60, 30)))
