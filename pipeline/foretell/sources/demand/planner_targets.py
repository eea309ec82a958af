"""A planner's annual targets, by state or BA: energy or growth, and BAs' seasonal peaks."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.settings.base import LAST_YEAR
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.annual_layout import read_annual
from foretell.sources.demand.annual_values import AnnualValues, annual_values, part_mwh
from foretell.sources.demand.target_units import PEAK_KINDS, UNSTATED, Quantity, quantity_of
from foretell.sources.geography import place_columns
from foretell.sources.geography.named_places import (
    TOTAL,
    add_up_to,
    candidates,
    is_region,
    is_total,
)
from foretell.sources.paths import list_files
from foretell.sources.tables.cells import name_key, shown
from foretell.sources.tables.headers import columns_with_words, match_columns
from foretell.sources.tables.table import Table
from foretell.sources.tables.units import MWH_PER_TWH, unit_in

_USUAL_NAMES = ("value", "target", "energy", "demand", "load", "sales", "peak")
_GROWTH_KINDS = ("multiplier", "annual_rate")
_FOR_A_SUBREGION = (
    "is for a zone. A target is for a state or a BA: give the BA's total, or the energy of all its "
    "zones"
)

# Beyond these, a number without a unit is more likely a percentage.
_BARE_MULTIPLIERS = (0.5, 3.0)
_LARGEST_BARE_RATE = 0.25


def read_targets(paths: Sequence[Path], reading: ReadingSettings | None = None) -> pd.DataFrame:
    """Read annual energy or growth, as a row for each `level` (state or ba), `region` and `year`.

    Each row has a `kind`, a `value`, and its file's name as `source`. The kind is `energy_twh`,
    `multiplier` or `annual_rate` (0.02 for 2% a year), and a region has only one kind. A rate that
    has no year holds until 2100.
    """
    rows = read_forecasts(paths, reading).drop(columns="scenario")
    return rows[~rows["kind"].isin(PEAK_KINDS)].reset_index(drop=True)


def read_forecasts(
    paths: Sequence[Path], reading: ReadingSettings | None = None, scenarios: Collection[str] = ()
) -> pd.DataFrame:
    """Read the rows of `read_targets` and also those of `PEAK_KINDS`, each with its `scenario`.

    The scenario is one of `scenarios`, or blank for a row that holds in all of them. If a file
    names none of them, all its rows hold in all.
    """
    files = (_of_scenarios(_read_file(file, reading), scenarios) for file in list_files(paths))
    rows = pd.concat(files, ignore_index=True)
    series, peak = ["scenario", "level", "region", "peak"], rows["kind"].isin(PEAK_KINDS)
    rows["peak"] = rows["kind"].where(peak, "")
    for key, column in ((series, "kind"), ([*series, "year"], "value")):
        first = rows.groupby(key)[[column, "origin"]].transform("first")
        if (differs := rows[column] != first[column]).any():
            row, earlier = rows[differs].iloc[0], first[differs].iloc[0]
            whose = listing(row[name] for name in key if name != "level" and row[name])
            raise InputError(
                f"{row['origin']}: gives {row[column]} for {whose}, but {earlier['origin']} gives "
                f"{earlier[column]}. Keep one case for each region, or name each row's scenario "
                "in a column 'scenario'"
            )
    rows = rows.drop_duplicates(key).sort_values(key, ignore_index=True)
    return rows.drop(columns=["origin", "peak"])


def rows_of_scenario(rows: pd.DataFrame | None, names: Sequence[str]) -> pd.DataFrame | None:
    """For each region, the rows of the first of `names` that has any, or else those for all."""
    if rows is None:
        return None
    rank = rows["scenario"].map({name: at for at, name in reversed([*enumerate([*names, ""])])})
    best = rank.groupby([rows["level"], rows["region"]]).transform("min")
    return rows[rank == best].drop(columns="scenario").reset_index(drop=True)


def _of_scenarios(rows: pd.DataFrame, scenarios: Collection[str]) -> pd.DataFrame:
    """Spell one file's scenarios as the settings do, and drop the rows of unknown ones."""
    known = {name_key(name): name for name in scenarios}
    written = rows["scenario"]
    named = written.where(written.isin(list(scenarios)), written.map(name_key).map(known))
    if named.isna().all():
        return rows.assign(scenario="")
    if (is_unknown := named.isna() & (written != "")).any():
        others = listing(map(shown, written[is_unknown].unique()))
        note(
            f"{rows['source'].iloc[0]}: skipped the rows of {others}, as there is no such scenario"
        )
    return rows.assign(scenario=named.fillna(""))[~is_unknown]


def _read_file(path: Path, reading: ReadingSettings | None) -> pd.DataFrame:
    table = read_annual(path, reading)
    chosen = table.reading.series_column  # It may be meant for another file, and so be absent.
    annual = annual_values(table, place_column=table.match(chosen) if chosen else None)
    case = annual.scenario_column()
    rows = annual.rows.assign(
        scenario=annual.labels[case].to_numpy()[annual.rows["row"]] if case else ""
    )
    rows = _one_measure(annual, _with_kinds(annual, rows))
    if len(blank := rows[rows["value"].isna()].dropna(subset="year")):
        names = annual.places.names if annual.places else ["its region"]
        lacking = listing(
            (f"{names[at]} in {y:.0f}" for at, y in blank[["place", "year"]].itertuples(False)), 5
        )
        note(f"{path.name}: has no value for {lacking}. Any other years are interpolated")
    rows = rows.dropna(subset="value")
    if (rows["year"].isna() & (rows["kind"] != "annual_rate")).any():
        raise InputError(f"{path}: has no column 'year', which only an annual rate can lack")
    key = ["scenario", "place", "kind", "year"]
    rows = _with_plain_years(annual, rows)
    rows = annual.whole_years(annual.without_parts(rows, [*key, "part"]), key)
    rows = _of_states_and_bas(annual, rows)
    if rows.empty:
        raise InputError(f"{path}: has no target for a BA, one of the 48 contiguous states or DC")
    annual.refuse(
        rows[(rows["value"] <= 0) & (rows["kind"] != "annual_rate")],
        "is no peak or energy, and leaves no demand above zero",
    )
    rows = rows.assign(origin=rows["row"].map(annual.table.place), source=path.name)
    return rows[["level", "region", "year", "kind", "value", "origin", "scenario", "source"]]


def _with_kinds(annual: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Add each row's `quantity` and `kind`, and convert its `value` to the unit of that kind."""
    converted = []
    for (caption, part), own in rows.groupby(["caption", "part"], sort=False):
        quantity = quantity_of(annual.table, str(caption), str(part))
        part = "" if quantity.kind in PEAK_KINDS else str(part) or quantity.season
        if quantity.kind == "energy_twh" and quantity.unit:
            value = own["value"] * part_mwh(quantity.unit, part) / MWH_PER_TWH
        else:
            size = quantity.unit.size if quantity.unit else quantity.scale
            value = own["value"] * size + quantity.offset
        own = own.assign(kind=quantity.kind, value=value, part=part, quantity=[quantity] * len(own))
        converted.append(own)
        if quantity.index_year:
            base = own.drop_duplicates(["scenario", "place"])
            converted.append(base.assign(year=quantity.index_year, value=1.0))
    return pd.concat(converted, ignore_index=True)


def _one_measure(annual: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Keep, for each region, one measure of its year's energy and one of each season's peak."""
    table, given = annual.table, rows.dropna(subset="value")
    usable = given[given["kind"] != ""]
    if usable.empty:
        for column, quantity in given[["column", "quantity"]].to_numpy():
            if quantity != UNSTATED or column == given["column"].iloc[-1]:
                raise InputError(f"{table.path}, column {column!r}: {quantity.remark}")
    if len(usable[["column", "measure"]].drop_duplicates()) > 1:
        usable = _best_measures(table, usable)
    if unused := sorted(set(given["measure"]) - set(usable["measure"])):
        note(f"{table.path.name}: did not use {listing(map(shown, unused))} as a target")
    for quantity, own in usable.groupby("quantity", sort=False):
        _check_growth(annual, quantity, own)
    lacking = rows[rows["value"].isna() & rows["measure"].isin(usable["measure"])]
    return pd.concat([usable, lacking[~lacking["kind"].isin(PEAK_KINDS)]], ignore_index=True)


def _best_measures(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Choose among measures that give the same target.

    The column that the user chose comes first. Then energy is preferred to growth, and then a
    measure with a stated unit, one with a usual name, and a total.
    """
    chosen = [table.find(name) for name in table.reading.value_column]
    measures = rows[["column", "measure", "kind", "caption"]].drop_duplicates()
    preferences = [
        (
            column not in chosen,
            kind in _GROWTH_KINDS,
            not unit_in(caption),
            not unit_in(caption) and not columns_with_words([measure], *_USUAL_NAMES),
            bool(measure) and not is_total(measure),
        )
        for column, measure, kind, caption in measures.to_numpy()
    ]
    measures["rank"] = pd.Series(preferences, measures.index).rank(method="dense")
    rows = rows.merge(measures).assign(
        peak=lambda r: r["kind"].where(r["kind"].isin(PEAK_KINDS), "")
    )
    # Measures are rivals only where they give the same thing.
    same = ["scenario", "place", "peak", "year", "part"]
    rows = rows[rows["rank"] == rows.groupby(same, dropna=False)["rank"].transform("min")]
    rivals = rows["measure"][rows.groupby(same, dropna=False)["measure"].transform("nunique") > 1]
    if len(rivals):
        raise InputError(
            f"{table.path}: needs one column of targets, such as 'energy_twh' or 'multiplier', and "
            f"has {listing(map(shown, rivals.unique()))}. reading.value_column chooses one"
        )
    is_growth = rows["kind"].isin(_GROWTH_KINDS)
    with_energy = rows["place"][rows["kind"] == "energy_twh"]
    return rows[~(is_growth & rows["place"].isin(with_energy) & ~rows["column"].isin(chosen))]


def _check_growth(annual: AnnualValues, quantity: Quantity, rows: pd.DataFrame) -> None:
    """Refuse growth that is implausible or ambiguous, and note how the rest was read."""
    values = rows["value"]
    if quantity.kind == "annual_rate":
        limit = _LARGEST_BARE_RATE if quantity.scale == 1 else 1
        annual.refuse(rows[values.abs() >= limit], "is no annual rate. Write 2% or 0.02")
    elif quantity.remark:
        if quantity.scale == 1:
            annual.refuse(
                rows[~values.between(*_BARE_MULTIPLIERS)],
                "can be read several ways. Name the column 'multiplier', 'growth %' or "
                "'growth % a year'",
            )
        note(f"{annual.table.path.name}: growth was read as {quantity.remark}")
    if not quantity.unit:
        annual.refuse(rows[rows["part"] != ""], "is growth for a month or a season, not for a year")


def _with_plain_years(annual: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Take 2030/31 for 2030, except that its winter peak is 2031's, in which its January lies."""
    is_later = rows["later_year"].notna() & (rows["kind"] == "winter_peak_mw")
    if len(spans := rows["year"][rows["later_year"].notna()]):
        year = int(spans.iloc[0])
        note(
            f"{annual.table.path.name}: a year such as {year}/{year + 1} was taken for {year}, and "
            f"its winter for {year + 1}"
        )
    return rows.assign(year=(rows["year"] + is_later).fillna(LAST_YEAR).astype(int))


def _of_states_and_bas(annual: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Add each row's `level` and `region`. Subregions count only as the parts of their BA."""
    table, named = annual.table, annual.places
    if named is None or not any(map(is_region, named.places)):
        return _of_the_titles_ba(annual, rows)
    for column in match_columns(list(annual.labels), "zone", "load zone", "zone name", "subregion"):
        labels = annual.labels[column].iloc[rows["row"]]
        is_subregion = (
            (labels != "") & ~labels.map(is_total) & (labels.map(candidates).map(len) == 0)
        )
        annual.refuse(rows[is_subregion.to_numpy()].assign(column=column), _FOR_A_SUBREGION)
    bas, subregions, unknown = named.at_level("ba"), named.at_level("subregion"), named.unknown()
    for at in named.at_level("county"):
        raise named.error(at, "is a county. A target is for a state or a BA")
    sizes = np.bincount(rows["place"], rows["value"], len(named.names))
    is_one_ba = len(bas) == 1 and not named.at_level("state")
    if not (is_one_ba and (subregions or add_up_to(sizes[unknown].sum(), sizes[bas[0]]))):
        named.refuse_unknown(unknown)
    places = pd.DataFrame([p or TOTAL for p in named.places], columns=["level", "region"])
    rows = rows.join(places, on="place")
    parents = rows["region"].map(regions.ba_of)
    is_subregion = rows["level"] == "subregion"
    alone = rows[is_subregion & ~parents.isin(rows["region"]) & (rows["kind"] == "energy_twh")]
    wholes = rows[rows["place"].isin([*bas, *named.at_level("state")])]
    if len(alone) or (subregions and wholes.empty):
        wholes = pd.concat(
            [wholes, _summed_subregions(annual, alone if len(alone) else rows[is_subregion])]
        )
    skipped = set(range(len(named.names))) - {*wholes["place"], *alone["place"], *bas}
    named.note_skipped(sorted(skipped), "as parts, totals or not covered")
    of_state = wholes["kind"].isin(PEAK_KINDS) & (wholes["level"] != "ba")
    if states := listing(wholes["region"][of_state].unique()):
        note(
            f"{table.path.name}: skipped the peaks of {states}, as only a BA can have a peak target"
        )
    return wholes[~of_state]


def _summed_subregions(annual: AnnualValues, subregions: pd.DataFrame) -> pd.DataFrame:
    """A BA's energy, as the sum over all of its subregions."""
    key, counts = ["scenario", "ba", "year"], regions.subregions()["ba"].value_counts()
    by_year = subregions.assign(ba=subregions["region"].map(regions.ba_of)).groupby(
        key, as_index=False
    )
    summed = by_year.first().assign(value=by_year["value"].sum()["value"])
    held = by_year["region"].agg(["size", "nunique"])
    is_whole = (held["size"] == held["nunique"]) & (held["size"] == summed["ba"].map(counts))
    annual.refuse(summed[~is_whole | (summed["kind"] != "energy_twh")], _FOR_A_SUBREGION)
    note(f"{annual.table.path.name}: summed the zones of {listing(summed['ba'].unique())}")
    return summed.assign(level="ba", region=summed["ba"])


def _of_the_titles_ba(annual: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """In a table with no known region, give the values or their total to the BA in the title."""
    ba, named = place_columns.ba_of_table(annual.table), annual.places
    if named and not (ba and TOTAL in named.places):
        named.refuse_unknown(named.unknown())
        return rows[:0]
    if not ba:
        raise place_columns.no_place_error(annual.table)
    note(f"{annual.table.path.name}: was taken for {ba}, which its title or file name mentions")
    rows = rows[rows["place"] == named.places.index(TOTAL)] if named else rows
    return rows.assign(level="ba", region=ba)
