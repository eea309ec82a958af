import numpy as np
import pandas as pd
import pytest

from foretell.cleaning import CleaningSettings, flag_subregion_faults, screen, sound_demand
from foretell.sources.demand.eia930 import read_demand, read_recent_demand

HOURS = pd.date_range("2023-03-01", periods=24 * 60, freq="h", tz="UTC")
FAULT = slice(600, 700)


@pytest.fixture
def parts():
    cycle = 1 + 0.2 * np.sin(np.arange(len(HOURS)) * np.pi / 12)
    noise = np.random.default_rng(0).normal(1, 0.004, (3, len(HOURS)))
    levels = {"CISO-PGAE": 3000, "CISO-SCE": 12000, "CISO-VEA": 80}
    return pd.DataFrame((cycle * noise).T * list(levels.values()), HOURS, list(levels))


def flagged_rows(total, parts, settings=None):
    demand = total.to_frame("CISO")
    flags = flag_subregion_faults(demand, screen(demand, settings), parts, settings)
    return np.flatnonzero(flags["CISO"] == "FAULTY_SUBREGION").tolist()


@pytest.mark.parametrize("fault", [2000, 0, np.nan])
def test_a_total_that_holds_a_subregions_fault_is_flagged(parts, fault, notes):
    parts.iloc[FAULT, 0] = fault
    total = 1.01 * parts.sum(axis=1)
    assert set(range(602, 699)) <= set(flagged_rows(total, parts)) <= set(range(598, 702))
    assert "CISO holds faulty values of CISO-PGAE" in notes[0]
    sound = sound_demand(parts.assign(CISO=total))
    assert sound.iloc[601:700][["CISO", "CISO-PGAE"]].isna().all(axis=None)
    assert sound["CISO-SCE"].equals(parts["CISO-SCE"])
    assert not flagged_rows(total, parts, CleaningSettings(screening="ruggles"))


def test_a_total_that_was_measured_apart_stays(parts):
    total = parts.sum(axis=1)
    parts.iloc[FAULT, 0] = 2000
    parts.iloc[900:950] = np.nan
    assert not flagged_rows(total, parts)


def test_a_fault_too_small_to_matter_leaves_the_total(parts):
    parts.iloc[FAULT, 2] = 0
    assert not flagged_rows(parts.sum(axis=1), parts)


def test_without_subregions_of_that_time_nothing_changes(parts):
    total = parts.sum(axis=1)
    assert not flagged_rows(total, read_recent_demand([]))
    assert not flagged_rows(total, parts.shift(1000, freq="D"))
    assert sound_demand(read_recent_demand([])).empty


@pytest.mark.slow
def test_cisos_march_2019_is_flagged_for_its_stuck_subregion(shared):
    demand = read_demand([shared / "data/eia930/reported/CISO.csv.gz"])
    recent = read_recent_demand([shared / "data/eia930_recent/subregions_2018_2024.parquet"])
    stuck = recent.loc["2019-02":"2019-03", "CISO-PGAE"].loc[lambda mw: mw == 7017].index
    assert len(stuck) >= 474
    alone = screen(demand)
    flags = flag_subregion_faults(demand, alone, recent)
    assert alone.loc[stuck, "CISO"].count() < 10
    assert flags.loc[stuck, "CISO"].count() >= 473
    assert flags["CISO"].count() - alone["CISO"].count() < 650
