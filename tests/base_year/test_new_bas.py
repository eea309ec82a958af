import numpy as np
import pandas as pd
import pytest

from foretell import scenarios
from foretell.base_year.new_bas import with_former_bas
from foretell.base_year.observed import HOUR_COLUMNS, observed_demand
from foretell.errors import collect_notes
from foretell.settings.loading import load_settings
from foretell.sources.demand.eia930 import read_recent_demand

HOURS_OF_2026 = pd.date_range("2026-03-01", "2026-04-30", freq="h", tz="UTC", name="time_utc")
IS_NEW = HOURS_OF_2026 >= "2026-04-01"


@pytest.fixture
def demand():
    before = {"WACM": 4000, "WAUW": 100}
    after = {"SWPW": 3600, "BHBA": 600, "SIKE": 50}
    columns = {ba: np.where(IS_NEW, np.nan, mwh) for ba, mwh in before.items()}
    columns |= {ba: np.where(IS_NEW, mwh, np.nan) for ba, mwh in after.items()}
    return pd.DataFrame(columns | {"SPA": 300.0}, HOURS_OF_2026)


def test_new_bas_carry_on_the_series_of_those_that_they_left(demand, tmp_path):
    demand.to_csv(tmp_path / "recent.csv")
    with collect_notes() as notes:
        joined = with_former_bas(read_recent_demand([tmp_path / "recent.csv"]))
    assert not any("does not know" in note for note in notes)
    months = (
        observed_demand(joined).query("year == 2026").set_index(["month", "ba"])[HOUR_COLUMNS[12]]
    )
    assert months[3].to_dict() == {"SPA": 300, "WACM": 4000, "WAUW": 100}
    assert months[4, "SPA"] == 350 and 50 < months[4, "WAUW"] < 120
    assert months[4, "WACM"] + months[4, "WAUW"] == pytest.approx(3600 + 600)


def test_a_former_ba_is_missing_where_one_of_its_parts_is(demand):
    demand.loc["2026-04-10", "BHBA"] = np.nan
    assert with_former_bas(demand).loc["2026-04-10", "WACM"].isna().all()
    assert with_former_bas(demand.drop(columns="SWPW"))["WACM"][IS_NEW].isna().all()
    assert "SPA" not in with_former_bas(demand.drop(columns="SPA"))
    assert with_former_bas(demand[IS_NEW][["SWPW", "BHBA"]])["WACM"].max() > 4000


def test_a_ba_whose_successor_has_no_model_is_still_projected():
    settings = load_settings({"model": {"train_years": [2027, 2028], "test_years": [2029]}})
    assert scenarios.retired_bas(settings) == ["AEC", "NSB"]
