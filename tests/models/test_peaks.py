import numpy as np
import pytest

from foretell.models.peaks import PeakLift

PREDICTED = np.linspace(500, 1000, 8760)


def test_the_highest_hours_are_lifted_to_the_observed_ones_and_the_rest_stay():
    lifted = PeakLift.matching(PREDICTED, 1.03 * PREDICTED[::-1])(PREDICTED)
    assert lifted.max() == pytest.approx(1030)
    assert (lifted == PREDICTED).mean() == pytest.approx(0.97, abs=0.001)
    assert (np.diff(lifted) > 0).all()


@pytest.mark.parametrize(("factor", "peak_mwh"), [(0.9, 1000), (2, 1050)])
def test_peaks_are_never_lowered_nor_lifted_by_over_five_percent(factor, peak_mwh):
    lift = PeakLift.matching(PREDICTED, factor * PREDICTED)
    assert lift(PREDICTED).max() == pytest.approx(peak_mwh)


def test_a_few_spikes_lift_nothing():
    observed = PREDICTED.copy()
    observed[:3] = 5000
    assert PeakLift.matching(PREDICTED, observed).share < 0.001


def test_flat_predictions_are_left_alone():
    flat = np.full(100, 7.0)
    assert (PeakLift.matching(flat, PREDICTED[:100])(flat) == flat).all()
