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
_FOR_A_ZONE = (
    "is for a zone. A target is for a state or a BA: give the BA's total, or the energy of all its "
    "zones"
)

# Beyond these, a number without a unit is more likely a percentage.
_BARE_MULTIPLIERS = (0.5, 3.0)
_LARGEST_BARE_RATE = 0.25


def read_targets(paths: Sequence[Path], reading: ReadingSettings | None = None) -> pd.DataFrame:
    """A row for each `level` (state or ba), `region` and `year`: `kind`, `value` and `source`.

    `kind` is `energy_twh`, `multiplier` or `annual_rate` (0.02 for 2% a year), and is one for
    each region. A rate that has no year holds until 2100. `source` is the file's name.
    """
    rows = read_forecasts(paths, reading).drop(columns="scenario")
    return rows[~rows["kind"].isin(PEAK_KINDS)].reset_index(drop=True)


def read_forecasts(
    paths: Sequence[Path], reading: ReadingSettings | None = None, scenarios: Collection[str] = ()
) -> pd.DataFrame:
    """The rows of `read_targets`, and those of `PEAK_KINDS`, each with its `scenario`.

    That is one of `scenarios`, or blank for a row that holds in all. A file that names none of
    them is taken to hold one case.
    """
    files = (_of_scenarios(_read_file(file, reading), scenarios) for file in list_files(paths))
    rows = pd.concat(files, ignore_index=True)
    series, peak = ["scenario", "level", "region", "peak"], rows["kind"].isin(PEAK_KINDS)
    rows["peak"] = rows["kind"].where(peak, "")
    for key, column in ((series, "kind"), ([*series, "year"], "value")):
        first = rows.groupby(key)[[column, "place"]].transform("first")
        if (differs := rows[column] != first[column]).any():
            row, earlier = rows[differs].iloc[0], first[differs].iloc[0]
            whose = listing(row[name] for name in key if name != "level" and row[name])
            raise InputError(
                f"{row['place']}: gives {row[column]} for {whose}, but {earlier['place']} gives "
                f"{earlier[column]}. Keep one case for each region, or name each row's scenario "
                "in a column 'scenario'"
            )
    rows = rows.drop_duplicates(key).sort_values(key, ignore_index=True)
    return rows.drop(columns=["place", "peak"])


def rows_of_scenario(rows: pd.DataFrame | None, names: Sequence[str]) -> pd.DataFrame | None:
    """For each region, the rows of the first of `names` that has any, or else the common ones."""
    if rows is None:
        return None
    rank = rows["scenario"].map({name: at for at, name in reversed([*enumerate([*names, ""])])})
    best = rank.groupby([rows["level"], rows["region"]]).transform("min")
    return rows[rank == best].drop(columns="scenario").reset_index(drop=True)


def _of_scenarios(rows: pd.DataFrame, scenarios: Collection[str]) -> pd.DataFrame:
    """One file's rows under the scenarios' own spelling, without those of unknown ones."""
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
    chosen = table.reading.series_column  # The settings serve other files too.
    found = annual_values(table, place_column=table.match(chosen) if chosen else None)
    case = found.scenario_column()
    rows = found.rows.assign(
        scenario=found.labels[case].to_numpy()[found.rows["row"]] if case else ""
    )
    rows = _one_measure(found, _with_kinds(found, rows))
    if len(blank := rows[rows["value"].isna()].dropna(subset="year")):
        names = found.places.names if found.places else ["its region"]
        lacking = listing(
            (f"{names[at]} in {y:.0f}" for at, y in blank[["place", "year"]].itertuples(False)), 5
        )
        note(f"{path.name}: has no value for {lacking}. Any other years are interpolated")
    rows = rows.dropna(subset="value")
    if (rows["year"].isna() & (rows["kind"] != "annual_rate")).any():
        raise InputError(f"{path}: has no column 'year', which only an annual rate can lack")
    key = ["scenario", "place", "kind", "year"]
    rows = _with_plain_years(found, rows)
    rows = found.whole_years(found.without_parts(rows, [*key, "part"]), key)
    rows = _of_states_and_bas(found, rows)
    if rows.empty:
        raise InputError(f"{path}: has no target for a BA, one of the 48 contiguous states or DC")
    found.refuse(
        rows[(rows["value"] <= 0) & (rows["kind"] != "annual_rate")],
        "is no peak or energy, and leaves no demand above zero",
    )
    rows = rows.assign(place=rows["row"].map(found.table.place), source=path.name)
    return rows[["level", "region", "year", "kind", "value", "place", "scenario", "source"]]


def _with_kinds(found: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their `kind`, and their `value` in its unit; or with `why` they have none."""
    converted = []
    for (said, part), own in rows.groupby(["said", "part"], sort=False):
        quantity = quantity_of(found.table, str(said), str(part))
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


def _one_measure(found: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """For each region, one measure of its year's energy, and one of each peak."""
    table, given = found.table, rows.dropna(subset="value")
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
        _check_growth(found, quantity, own)
    lacking = rows[rows["value"].isna() & rows["measure"].isin(usable["measure"])]
    return pd.concat([usable, lacking[~lacking["kind"].isin(PEAK_KINDS)]], ignore_index=True)


def _best_measures(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The chosen column; else energy before growth, then a stated unit, a usual name, a total."""
    chosen = [table.find(name) for name in table.reading.value_column]
    facts = rows[["column", "measure", "kind", "said"]].drop_duplicates()
    preferences = [
        (
            column not in chosen,
            kind in _GROWTH_KINDS,
            not unit_in(said),
            not unit_in(said) and not columns_with_words([measure], *_USUAL_NAMES),
            bool(measure) and not is_total(measure),
        )
        for column, measure, kind, said in facts.to_numpy()
    ]
    facts["rank"] = pd.Series(preferences, facts.index).rank(method="dense")
    rows = rows.merge(facts).assign(peak=lambda r: r["kind"].where(r["kind"].isin(PEAK_KINDS), ""))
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


def _check_growth(found: AnnualValues, quantity: Quantity, rows: pd.DataFrame) -> None:
    values = rows["value"]
    if quantity.kind == "annual_rate":
        limit = _LARGEST_BARE_RATE if quantity.scale == 1 else 1
        found.refuse(rows[values.abs() >= limit], "is no annual rate. Write 2% or 0.02")
    elif quantity.remark:
        if quantity.scale == 1:
            found.refuse(
                rows[~values.between(*_BARE_MULTIPLIERS)],
                "can be read several ways. Name the column 'multiplier', 'growth %' or "
                "'growth % a year'",
            )
        note(f"{found.table.path.name}: growth was read as {quantity.remark}")
    if not quantity.unit:
        found.refuse(rows[rows["part"] != ""], "is growth for a month or a season, not for a year")


def _with_plain_years(found: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Of 2030/31, a winter is the later year's, as its January is. All else is the earlier's."""
    is_later = rows["later_year"].notna() & (rows["kind"] == "winter_peak_mw")
    if len(spans := rows["year"][rows["later_year"].notna()]):
        year = int(spans.iloc[0])
        note(
            f"{found.table.path.name}: a year such as {year}/{year + 1} was taken for {year}, and "
            f"its winter for {year + 1}"
        )
    return rows.assign(year=(rows["year"] + is_later).fillna(LAST_YEAR).astype(int))


def _of_states_and_bas(found: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their `level` and `region`. Zones count only as the parts of their BA."""
    table, named = found.table, found.places
    if named is None or not any(map(is_region, named.places)):
        return _of_the_titles_ba(found, rows)
    for column in match_columns(list(found.labels), "zone", "load zone", "zone name", "subregion"):
        labels = found.labels[column].iloc[rows["row"]]
        is_zone = (labels != "") & ~labels.map(is_total) & (labels.map(candidates).map(len) == 0)
        found.refuse(rows[is_zone.to_numpy()].assign(column=column), _FOR_A_ZONE)
    bas, zones, unknown = named.at_level("ba"), named.at_level("subregion"), named.unknown()
    for at in named.at_level("county"):
        raise named.error(at, "is a county. A target is for a state or a BA")
    sizes = np.bincount(rows["place"], rows["value"], len(named.names))
    is_one_ba = len(bas) == 1 and not named.at_level("state")
    if not (is_one_ba and (zones or add_up_to(sizes[unknown].sum(), sizes[bas[0]]))):
        named.refuse_unknown(unknown)
    places = pd.DataFrame([p or TOTAL for p in named.places], columns=["level", "region"])
    rows = rows.join(places, on="place")
    parents = rows["region"].map(regions.ba_of)
    is_zone = rows["level"] == "subregion"
    alone = rows[is_zone & ~parents.isin(rows["region"]) & (rows["kind"] == "energy_twh")]
    wholes = rows[rows["place"].isin([*bas, *named.at_level("state")])]
    if len(alone) or (zones and wholes.empty):
        wholes = pd.concat([wholes, _summed_zones(found, alone if len(alone) else rows[is_zone])])
    skipped = set(range(len(named.names))) - {*wholes["place"], *alone["place"], *bas}
    named.note_skipped(sorted(skipped), "as parts, totals or not covered")
    of_state = wholes["kind"].isin(PEAK_KINDS) & (wholes["level"] != "ba")
    if states := listing(wholes["region"][of_state].unique()):
        note(
            f"{table.path.name}: skipped the peaks of {states}, as only a BA can have a peak target"
        )
    return wholes[~of_state]


def _summed_zones(found: AnnualValues, zones: pd.DataFrame) -> pd.DataFrame:
    """A BA's energy from that of all its zones."""
    key, counts = ["scenario", "ba", "year"], regions.subregions()["ba"].value_counts()
    by_year = zones.assign(ba=zones["region"].map(regions.ba_of)).groupby(key, as_index=False)
    summed = by_year.first().assign(value=by_year["value"].sum()["value"])
    held = by_year["region"].agg(["size", "nunique"])
    is_whole = (held["size"] == held["nunique"]) & (held["size"] == summed["ba"].map(counts))
    found.refuse(
        summed[~is_whole | (summed["kind"] != "energy_twh")],
        _FOR_A_ZONE,
    )
    note(f"{found.table.path.name}: summed the zones of {listing(summed['ba'].unique())}")
    return summed.assign(level="ba", region=summed["ba"])


def _of_the_titles_ba(found: AnnualValues, rows: pd.DataFrame) -> pd.DataFrame:
    """Without a known region, the values or their total are those of the BA in the title."""
    ba, named = place_columns.ba_of_table(found.table), found.places
    if named and not (ba and TOTAL in named.places):
        named.refuse_unknown(named.unknown())
        return rows[:0]
    if not ba:
        raise place_columns.no_place_error(found.table)
    note(f"{found.table.path.name}: was taken for {ba}, which its title or name speaks of")
    rows = rows[rows["place"] == named.places.index(TOTAL)] if named else rows
    return rows.assign(level="ba", region=ba)
