"""Large flat loads and the sizes of sectors: tables by region and year, which have no hours."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.settings.perturbations import SECTORS, Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand import annual_layout
from foretell.sources.demand.annual_layout import SEASONS, period_in
from foretell.sources.demand.annual_values import (
    QUANTITY_WORDS,
    AnnualValues,
    annual_values,
    part_mwh,
    year_columns,
)
from foretell.sources.demand.parts import names_parts
from foretell.sources.demand.profile_times import HOUR_COLUMNS
from foretell.sources.demand.profiles import given_unit
from foretell.sources.geography import place_columns
from foretell.sources.geography.named_places import NamedPlaces, is_total, regions_of_load
from foretell.sources.geography.region_names import Region
from foretell.sources.tables.cells import shown
from foretell.sources.tables.headers import columns_with_words, find_column, says_percent
from foretell.sources.tables.table import Table, read_header
from foretell.sources.tables.time_columns import TIME_NAMES, has_even_steps
from foretell.sources.tables.titles import title_lines
from foretell.sources.tables.units import YEAR_HOURS, Unit, split_multiple, split_unit, unit_in

_WITHIN_A_DAY = {"hour", "hr", "he", "time", "timestamp", "datetime", "day", "step", "interval"}
_COUNTS = ("count", "homes", "vehicles", "heat_pumps", "stock")
_NO_SIZE = re.compile(r"(?i)multiplier|index|factor|share")
_MOST_MWH_IN_AN_HOUR = 100_000
_SMALL_BYTES = 2**16


@dataclass(frozen=True)
class FlatLoads:
    """Each region's MW by year, in the years that its rows give.

    Attributes:
        level: The level of the regions.
        mw: Each region's series by year. It has several if the file names its parts, such as sites.
        kind: What the file gives: `capacity_mw`, `annual_twh` (which `mw` holds as mean MW), or a
            sector's `count` of devices (which `mw` holds as it is).
    """

    level: str
    mw: dict[Region, list[pd.Series]]
    kind: str = "capacity_mw"

    def in_year(self, year: int) -> pd.Series:
        """Each region's MW: interpolated, 0 before its first year, and level after its last."""
        return pd.Series(
            {
                region: sum(np.interp(year, part.index, part, left=0) for part in parts)
                for region, parts in self.mw.items()
            }
        )


def read_flat_loads(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None = None
) -> FlatLoads | None:
    """Read a table of MW by year; None if the file is of another kind, such as an hourly profile.

    It may be in any layout of `annual_values`. For a `sector`, it may hold counts instead.
    """
    time_column = perturbation.time_column or (reading or ReadingSettings()).time_column
    if path.is_dir() or not _may_be_annual(path, perturbation, reading, time_column):
        return None
    table = annual_layout.read_annual(path, reading, perturbation.sheet)
    has_years = year_columns(table, time_column) or any(period_in(c).year for c in table.columns)
    if not has_years or has_even_steps(table):
        return None
    series, weight = perturbation.series_column, perturbation.weight_column
    weight = weight and table.chosen(weight, "weight_column")
    annual = annual_values(
        table,
        year_column=time_column,
        place_column=series and table.chosen(series, "series_column"),
        level=perturbation.level,
        value_columns=[table.chosen(name, "value_column") for name in perturbation.value_column],
        weight_column=weight,
    )
    rows = _in_mwh(annual, _rows_of_load(annual, perturbation), perturbation)
    if weight:
        weights = annual.table.fractions(weight)
        annual.table.refuse(~np.isfinite(weights), weight, "is not a weight")
        rows["value"] *= weights[rows["row"]]
    return _by_region(annual, rows, perturbation)


def read_sector_sizes(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None = None
) -> FlatLoads:
    """A sector's `count`, `capacity_mw` or `annual_twh`, by region and year."""
    allowed = (SECTORS[perturbation.sector or ""][0], "annual_twh")
    sizes = read_flat_loads(path, perturbation, reading)
    if sizes is None or sizes.kind not in allowed:
        raise InputError(
            f"{path}: sizes of {perturbation.sector} need the columns `region`, `year` and one of "
            f"`{allowed[0]}` and `annual_twh`"
        )
    return sizes


def _may_be_annual(
    path: Path, perturbation: Perturbation, reading: ReadingSettings | None, chosen: str | None
) -> bool:
    """Whether the header leaves it possible that the table is by year, and not by hour."""
    expect = (*annual_layout.HEADER_NAMES, *TIME_NAMES, *HOUR_COLUMNS, chosen or "year")
    header = read_header(path, expect=expect, sheet=perturbation.sheet, reading=reading)
    has_year = find_column(header, *annual_layout.YEAR_NAMES, chosen or "year")
    words = {word for name in header if name != has_year for word in split_unit(name)[0]}
    if find_column(header, *TIME_NAMES) not in (None, has_year) or words & _WITHIN_A_DAY:
        return False
    # Years may also stand under a blank header, or in a second one. A small file is read to see.
    is_small = path.stat().st_size < _SMALL_BYTES
    return bool(has_year or is_small or any(period_in(name).year for name in header))


def _rows_of_load(annual: AnnualValues, perturbation: Perturbation) -> pd.DataFrame:
    """The rows that hold the load: those of the chosen columns, or of the likeliest measure."""
    rows, table = annual.rows, annual.table
    if perturbation.value_column:
        return rows
    measures = list(rows["measure"].unique())
    likeliest = _likeliest_measures(measures, perturbation.sector)
    are_plain = all(set(split_unit(m)[0]) <= set(QUANTITY_WORDS) for m in measures)
    if rows.duplicated(["row", "place", "year", "part"]).any():
        totals = list(filter(is_total, likeliest))
        chosen = totals if len(totals) == 1 else likeliest
    elif are_plain or rows["row"].is_unique:
        chosen = measures  # each has places or years of its own, as 2030 and "2035 MW" have
    else:
        chosen = [*likeliest, ""]
    kept = rows[rows["measure"].isin(chosen)]
    if kept.duplicated(["row", "place", "year"]).any() and len(set(kept["measure"])) > 1:
        raise InputError(
            f"{table.path}: needs one column of load, or `value_column` to name it. Its columns "
            f"are {listing(map(shown, table.columns))}"
        )
    if unused := listing(map(shown, sorted(set(rows["column"]) - set(kept["column"])))):
        note(f"{table.path.name}: did not use {unused}. See `value_column`")
    return kept


def _likeliest_measures(measures: list[str], sector: str | None) -> list[str]:
    """Prefer measures with a unit or a count of devices, then those named as load, then any."""
    is_counted = sector and SECTORS[sector][0] == "count"
    with_unit = [m for m in measures if (unit := unit_in(m)) and (unit.is_energy or not is_counted)]
    counts = columns_with_words(measures, *_COUNTS) if is_counted else []
    named = columns_with_words(measures, "load", "demand", "value")
    return [*with_unit, *counts] or named or measures


def _in_mwh(annual: AnnualValues, rows: pd.DataFrame, perturbation: Perturbation) -> pd.DataFrame:
    """Convert each `value` to the MWh of its period, and add the `kind` of size that it was."""
    table, given = annual.table, given_unit(perturbation)
    if (annual.places and rows["column"].nunique() == 1) or perturbation.value_column:
        annual.refuse(rows[rows["value"].isna()], "is not a value. Write 0 where there is no load")
    rows = rows.dropna(subset="value").assign(kind="")
    annual.refuse(rows[rows["year"].isna()], "has no year")
    if perturbation.sector:
        annual.refuse(rows[rows["value"] < 0], "is negative, and a size cannot be")
    for (caption, part), own in rows.groupby(["caption", "part"]):
        unit = _unit(table, str(caption), own["value"], given)
        if is_count := perturbation.sector and not unit:
            about = " ".join([str(caption), *title_lines(table.grid)])
            if not (perturbation.value_column or columns_with_words([about], *_COUNTS)):
                annual.refuse(own, "has no unit. Name its column `count`, `annual_twh` or `mw`")
        unit = unit or Unit(split_multiple(f"{caption} MW")[1], False)
        # A season's MW, such as a summer peak, are a flat load's all year.
        part = "" if part in SEASONS and not unit.is_energy else part
        kind = "count" if is_count else "annual_twh" if unit.is_energy else "capacity_mw"
        value = own["value"] * part_mwh(unit, str(part))
        rows.loc[own.index, ["value", "part", "kind"]] = own.assign(
            value=value, part=part, kind=kind
        )
    return rows


def _unit(table: Table, caption: str, values: pd.Series, given: Unit | None) -> Unit | None:
    unit, where = table.unit_of(caption, given), f"{table.path}: {shown(caption)}"
    if says_percent(caption) or (not unit and _NO_SIZE.search(caption)):
        raise InputError(f"{where} is no load in MW. Growth belongs in inputs.targets")
    if unit and not unit.is_load:
        raise InputError(f"{where} is in {unit}. Give each year's whole added load, in MW or GWh")
    if caption.lower() == "delta_mwh" and values.abs().max() < _MOST_MWH_IN_AN_HOUR:
        raise InputError(f"{where} may be an hour's or a year's. Name it 'MW' or 'MWh per year'")
    return unit


def _places(annual: AnnualValues, perturbation: Perturbation) -> NamedPlaces:
    """The places in the table, or else the one region in the settings, or the BA in the title."""
    if annual.places:
        return annual.places
    names = perturbation.regions or [*filter(None, [place_columns.ba_of_table(annual.table)])]
    if len(names) != 1:
        raise place_columns.no_place_error(annual.table)
    note(f"{annual.table.path.name}: names no region in its rows, and was taken for {names[0]}")
    level = perturbation.level if perturbation.regions else "ba"
    return place_columns.header_places(annual.table, [str(names[0])], level)


def _by_region(annual: AnnualValues, rows: pd.DataFrame, perturbation: Perturbation) -> FlatLoads:
    """Gather the rows into a series of MW by year for each site of each region."""
    named, path = _places(annual, perturbation), annual.table.path
    if len(kinds := set(rows["kind"])) > 1 and perturbation.sector:
        raise InputError(f"{path}: gives {listing(sorted(kinds))}. Keep one kind of size")
    rows = annual.without_parts(rows, ["place", "year", "part", "column"])
    labels = annual.labels[[c for c in annual.labels if names_parts(c, annual.labels[c].unique())]]
    site = labels.groupby(list(labels)).ngroup() if labels.shape[1] else pd.Series(0, labels.index)
    has_total = labels.map(is_total).any(axis="columns")
    rows = rows.assign(
        site=site.mask(has_total, -1).to_numpy()[rows["row"]],
        added=rows["column"] if perturbation.value_column else "",
    )
    key = ["place", "site", "added", "year"]
    rows = rows.assign(is_total=rows["site"] < 0)
    is_mixed = rows.groupby("place")["is_total"].transform("nunique") > 1
    annual.refuse(rows[is_mixed & rows["is_total"]], "is a total, but of which rows is not clear")
    annual.refuse(
        rows[rows.duplicated([*key, "part"])],
        "comes twice for one region and year. Give its whole load in one row, or name each row's "
        "part of it in a column `site`",
    )
    rows = annual.whole_years(rows, key)
    rows = rows.assign(mw=rows["value"] / YEAR_HOURS, year=rows["year"].astype(int))
    sizes = np.bincount(rows["place"], rows["mw"], len(named.names))
    level, codes = regions_of_load(named, sizes, perturbation.level)
    mw: dict[Region, list[pd.Series]] = {}
    first_names: dict[Region, int] = {}
    rows = rows[rows["place"].isin(codes)].sort_values([*key])
    for (place, *_), own in rows.set_index("year").groupby(key[:-1])["mw"]:
        # Only a county has parts with codes of their own.
        if first_names.setdefault(codes[place], place) != place and level != "county":
            raise named.error(place, "is a region that the file has under another name too")
        mw.setdefault(codes[place], []).append(own)
    if not mw:
        raise InputError(f"{path}: has no value of load")
    return FlatLoads(level, mw, min(kinds))
