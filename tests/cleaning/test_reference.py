"""The accuracy targets, on real data, by the same protocol as the benchmarks."""

import runpy
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import pytest

from cleaning_builders import loads
from foretell.cleaning import CleaningSettings, clean, score_filler, screen

pytestmark = pytest.mark.filterwarnings("ignore::foretell.errors.DataNote")
protocol = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/cleaning_protocol.py"))
)
GAP_LENGTHS = [1, 6, 24, 168]


@pytest.fixture(scope="module")
def reported(shared):
    return protocol.reported(shared)


@pytest.fixture(scope="module")
def sound(shared):
    return protocol.sound(shared, 2019)


@pytest.fixture(scope="module")
def default_trial(shared, sound):
    return score_filler(sound, gaps=protocol.reference_gaps(shared, sound))


def overall_and_median(trial):
    assert trial.hidden["estimate"].notna().all()
    return trial.errors_pct().abs().mean(), trial.scores()["mape_pct"].median()


def by_length(trial):
    return trial.scores("gap_length")["mape_pct"][GAP_LENGTHS]


@pytest.mark.slow
def test_the_ruggles_sequence_agrees_with_pudl(shared, reported):
    flags = screen(reported, CleaningSettings(screening="ruggles"))
    assert min(protocol.agreement_with_pudl(shared, flags)) >= 0.99
    assert min(protocol.agreement_with_pudl(shared, flags.drop(columns="SEC"))) >= 0.99


@pytest.mark.slow
def test_the_default_screening_spares_sound_hours_and_catches_anomalies(shared, reported):
    false_alarms, caught = protocol.agreement_with_ruggles(shared, screen(reported))
    assert false_alarms < 0.005
    assert caught >= 0.99
    strict = screen(reported, CleaningSettings(screening="strict"))
    strict_false_alarms, strict_caught = protocol.agreement_with_ruggles(shared, strict)
    assert false_alarms <= strict_false_alarms and caught >= strict_caught


@pytest.mark.slow
def test_the_peaks_of_storms_and_heat_waves_stay(shared):
    demand = protocol.recent(shared).loc["2020":"2023"]
    flags = screen(demand)
    lost = protocol.flagged_peaks(demand, flags)
    # What is flagged is an hour's spike, or belongs to RECO's years of one stuck value.
    lost = lost[(lost["jump"] < 0.2) & (lost["series"] != "PJM-RECO")]
    # These three are faulty throughout; their highs lie on square steps that nothing else shares.
    assert set(lost["series"]) <= {"SEC", "PNM-Frep", "PNM-LAC"}
    assert flags.loc["2021-02"].filter(like="ERCO").count().sum() <= 4


@pytest.mark.slow
def test_the_default_filler_meets_its_targets(default_trial):
    overall, median = overall_and_median(default_trial)
    assert len(default_trial.hidden) == 23_214
    assert overall <= 2.45
    assert median <= 2.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "pudl"), [("latc_tubal", (3.27, 2.84)), ("latc_tnn", (3.52, 2.99))]
)
def test_latc_matches_pudl_and_the_default_beats_it(shared, sound, default_trial, method, pudl):
    gaps = protocol.reference_gaps(shared, sound)
    trial = score_filler(sound, CleaningSettings(method=method), gaps=gaps)
    overall, median = overall_and_median(trial)
    assert overall <= 1.1 * pudl[0]
    assert median <= 1.1 * pudl[1]
    assert (by_length(default_trial) < by_length(trial)).all()


@pytest.mark.slow
def test_no_method_beats_the_default_on_gaps_in_all_series_at_once(sound):
    gaps = protocol.common_gaps(sound)
    default = by_length(score_filler(sound, gaps=gaps))
    for method in ("copy_paste", "lopes", "latc_tubal", "latc_tnn", "historical_average", "linear"):
        trial = score_filler(sound, CleaningSettings(method=method), gaps=gaps)
        assert (default <= by_length(trial)).all(), method


@pytest.mark.slow
def test_copy_paste_keeps_energy_and_beats_its_baselines(shared):
    use = protocol.ruggles(shared, "cleaned_mwh").loc["2019"].astype(float)
    for share in protocol.MISSING_SHARES:
        scores = protocol.meter_trial(use, share)
        assert scores.loc["copy_paste", "wape_e"] < 1e-9
        baselines = scores.loc[["linear", "historical_average"], "mape_p"]
        assert scores.loc["copy_paste", "mape_p"] < baselines.min()


@pytest.mark.slow
def test_ten_times_the_hours_take_at_most_twelve_times_the_memory():
    peaks = []
    for days in (30, 365, 3650):  # the first loads the modules
        wide = loads(days, "abc")
        wide.iloc[::50] = 0
        tracemalloc.start()
        clean(wide)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] <= 12 * peaks[1]


def test_the_two_best_and_the_two_worst_series_are_left_out():
    assert protocol.trimmed_mean([100, 0, 3, 5, 1, 50]) == 4
