"""Each region's observed energy and seasonal peaks, to set beside the projected ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import foretell_data
from foretell import regions, subregions
from foretell.hours import PEAK_SEASONS, SEASON_MONTHS, as_utc, year_hours
from foretell.projection.county_load import county_in_state
from foretell.projection.people import population_in_year
from foretell.sources.geography.population import embedded_census
from foretell.sources.tables.units import MWH_PER_TWH
from foretell.territory.table import embedded_territory

FITTED_FILE = foretell_data.path("fitted/observed_peaks.parquet")
KEY = ["level", "region", "year"]

_LEAST_HOURS = {"year": 7900, "summer": 2600, "winter": 1900}  # nine tenths of each
_LONGEST_BRIDGED_HOURS = 6
_TERRITORY_YEAR = 2019


def observed_peaks(*sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """Give every region's observed energy and seasonal peaks, by year.

    The fitted default holds every region. Its figures for states and counties are estimates, made
    by sharing out their BAs' observed hours. A winter belongs to the year of its January.

    Args:
        sound_mwh: Any tables of a user's sound demand in MWh, hours × BAs and subregions. They
            override and extend the rows of those BAs and subregions.

    Returns:
        `energy_twh`, `summer_peak_mwh` and `winter_peak_mwh`, by `level`, `region` and `year`.
    """
    table = pd.read_parquet(FITTED_FILE).astype({"level": "str", "region": "str"}).set_index(KEY)
    for own in sound_mwh:
        table = _ba_and_subregion_figures(own).set_index(KEY).combine_first(table)[table.columns]
    return table.reset_index()


def fit_observed_peaks(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """Compute the fitted default from sound demand in MWh, hours × all BAs and subregions."""
    ba_mwh = _without_gaps(sound_mwh.reindex(columns=regions.modelled_bas()))
    grids = regions.balancing_authorities()["interconnection"]
    tables = [
        _ba_and_subregion_figures(sound_mwh),
        _annual_figures(ba_mwh.T.groupby(grids).sum().T, "interconnection"),
        _annual_figures(ba_mwh.sum(axis="columns").to_frame("US"), "nation"),
        *_state_and_county_figures(ba_mwh),
    ]
    table = pd.concat(tables).sort_values(KEY, ignore_index=True)
    types = dict.fromkeys(table.columns[len(KEY) :], np.float32)
    return table.astype(types | {"level": "category", "region": "category"})


def _ba_and_subregion_figures(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    names = {"ba": regions.modelled_bas(), "subregion": regions.subregions().index}
    return pd.concat(
        _annual_figures(sound_mwh.filter(codes), level) for level, codes in names.items()
    )


def _annual_figures(demand_mwh: pd.DataFrame, level: str) -> pd.DataFrame:
    """Each column's energy and peaks by year. A figure is NaN if it lacks a tenth of its hours."""
    hours = as_utc(demand_mwh.index)
    by_year = demand_mwh.groupby(hours.year.rename("year"))
    mean_mwh = by_year.mean().where(by_year.count() >= _LEAST_HOURS["year"])
    lengths = [len(year_hours(year)) for year in mean_mwh.index]
    figures = {"energy_twh": mean_mwh.mul(lengths, axis="index") / MWH_PER_TWH}
    for season in PEAK_SEASONS:
        inside = hours.month.isin(SEASON_MONTHS[season])
        year = pd.Index(hours.year + (hours.month == 12), name="year")[inside]
        by_year = demand_mwh[inside].groupby(year)
        figures[f"{season}_peak_mwh"] = by_year.max().where(by_year.count() >= _LEAST_HOURS[season])
    columns = {name: each.rename_axis(columns="region").stack() for name, each in figures.items()}
    table = pd.DataFrame(columns).dropna(how="all").reset_index().assign(level=level)
    return table[[*KEY, *figures]]


def _without_gaps(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """Fill each gap's first six hours linearly, and the rest from the month's mean day.

    A BA that has closed has no demand.
    """
    hours = as_utc(sound_mwh.index)
    filled = sound_mwh.interpolate(limit=_LONGEST_BRIDGED_HOURS, limit_area="inside")
    for keys in ([hours.year, hours.month, hours.hour], [hours.month, hours.hour]):
        filled = filled.fillna(sound_mwh.groupby(keys).transform("mean"))
    closed = regions.balancing_authorities().loc[sound_mwh.columns, "retired"].to_numpy()
    return filled.mask(hours.tz_localize(None).to_numpy()[:, None] >= closed, 0).fillna(0)


def _state_and_county_figures(ba_mwh: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Estimate the states' and counties' figures, by allocating the BAs' hours year by year."""
    model, census = subregions.default_share_model(), embedded_census()
    use = subregions.load_utility_use(_TERRITORY_YEAR)
    territory = embedded_territory()
    placement = subregions.place_energy(
        territory, use, census, _TERRITORY_YEAR, model.annual_shares, bas=ba_mwh.columns
    )
    names = regions.counties().index.map("{:05d}".format)
    december: dict[str, pd.DataFrame] = {}
    for year, own_mwh in ba_mwh.groupby(ba_mwh.index.year):
        if len(own_mwh) < _LEAST_HOURS["year"]:
            continue
        people = population_in_year(census, year, nearest=True)
        area_mwh = subregions.area_load(own_mwh, model, year).astype(np.float32)
        weights = subregions.area_weights(placement, people, year).to_pandas().loc[area_mwh.columns]
        by_state = (weights @ county_in_state()).set_axis(regions.states().index, axis="columns")
        for level, shares in (("state", by_state), ("county", weights.set_axis(names, axis=1))):
            demand_mwh = area_mwh @ shares.astype(np.float32)
            table = _annual_figures(pd.concat([december.get(level), demand_mwh]), level)
            december[level] = demand_mwh[demand_mwh.index.month == 12]
            yield table[table["year"] == year]
