"""The measures on real feet, through a station's pipeline."""

from functools import partial

import numpy as np
import pytest

from benchmarks import gait_measures
from cadenza.measures.catalogue import MEASURES


@pytest.mark.parametrize("seed", range(3))
def test_stride_length_is_within_two_centimetres_at_any_mounting(data, seed):
    errors_m = gait_measures.length_errors_m(data, partial(gait_measures.turned, seed=seed))
    assert np.isfinite(errors_m).sum() >= 54
    assert np.nanmean(np.abs(errors_m)) < 0.02


def test_stride_length_holds_at_fifty_samples_a_second(data):
    slowed = partial(gait_measures.slowed, factor=4, filtered=True)
    errors_m = gait_measures.length_errors_m(data, slowed)
    assert np.isfinite(errors_m).sum() >= 54
    assert np.nanmean(np.abs(errors_m)) < 0.035


@pytest.mark.parametrize("seed", range(2))
def test_the_loop_closes(data, seed):
    gap_m, distance_m = gait_measures.loop_closure_m(data, seed)
    assert 20 < distance_m < 27
    assert gap_m < 0.02 * distance_m


@pytest.mark.parametrize("person", range(1, 5))
def test_both_feet_of_an_uneven_walker_move_at_the_belts_speed(data, person):
    rows = gait_measures.treadmill_rows(data, person)
    assert abs(gait_measures.speed_difference_pct(rows)) < 2
    assert np.nanmedian(gait_measures.column(rows["left"], "speed_m_s")) > 0.3
    assert set(rows["left"][50]) - {"start_s", "end_s", "flag", "withheld"} < set(MEASURES)


def test_a_slow_sensor_on_the_leg_gives_reasons_and_no_lengths(data):
    block = gait_measures.read(data / "leg_activities" / "p1_walk_right.csv", "right").part(0, 750)
    rows = gait_measures.rows_of(gait_measures.run([block]), "right")
    assert len(rows) > 15
    assert np.isnan(gait_measures.column(rows, "stride_length_m")).all()
    assert all(row["withheld"]["stride_length_m"] for row in rows)
