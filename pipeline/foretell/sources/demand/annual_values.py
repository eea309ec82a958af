"""Reading a table by year, in any layout, into a row for each value: for targets and loads."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from foretell.errors import InputError, listing, note
from foretell.sources.demand.annual_layout import (
    QUARTERS,
    SEASONS,
    YEAR_NAMES,
    period_in,
    plain_number,
    with_outline_filled,
    without_period,
)
from foretell.sources.demand.parts import names_parts, parts_of_totals
from foretell.sources.geography import place_columns
from foretell.sources.geography.named_places import TOTAL, NamedPlaces, is_total
from foretell.sources.tables.cells import name_words, shown
from foretell.sources.tables.grids import UNNAMED, written_name
from foretell.sources.tables.headers import match_columns
from foretell.sources.tables.table import Table
from foretell.sources.tables.times import MONTHS
from foretell.sources.tables.units import SPAN_HOURS, YEAR_HOURS, Unit, unit_in

QUANTITY_WORDS = (
    *("value", "target", "energy", "demand", "load", "peak", "sales", "net", "annual", "forecast"),
    *("growth", "multiplier", "pct", "delta", "added", *SEASONS),
)
"""The words that a header may have about its values, besides their place and year."""

_PART_HOURS = {
    **{month: 24 * calendar.monthrange(2001, at)[1] for at, month in enumerate(MONTHS, 1)},
    **dict.fromkeys((*QUARTERS, *SEASONS), SPAN_HOURS["quarter"]),
    "": YEAR_HOURS,
}
_PART_NAMES = ("month", "mo", "mon", "quarter", "qtr", "season")
_DATE_NAMES = ("date", "period", "year month", "month year", "month")
_SCENARIO_NAMES = ("scenario", "case")
_SUMMARY = re.compile(r"(?i)cagr|aagr|growth|change|total|average|mean|\d{4}\D+\d\d")
_QUANTITY = re.compile(r"(?i)(?<![a-z])(peak|energy|sales)(?![a-z])")


@dataclass(frozen=True)
class AnnualValues:
    """A table's values, each with its place and its period.

    Attributes:
        rows: A row for each cell of values. `row` and `column` locate the cell, and `value` is its
            number as written, or NaN for a blank. `caption` joins all the text that describes it:
            its header, its unit and any quantity that its row names. `measure` is the caption
            without the place and the period. `place` is a position in `places`. `year`, `part` and
            `later_year` are as in `Period`.
        places: The places that the table names, or None if it names none.
        labels: The text of the other columns, for each row of the table.
    """

    table: Table
    rows: pd.DataFrame
    places: NamedPlaces | None
    labels: pd.DataFrame

    def refuse(self, wrong: pd.DataFrame, cause: str) -> None:
        """Raise an error that quotes the first of the `wrong` rows, if any, and then `cause`."""
        for row, column in wrong[["row", "column"]].to_numpy()[:1]:
            self.table.refuse(np.arange(len(self.table)) == row, column, cause)

    def scenario_column(self) -> str | None:
        """The column that names each row's scenario."""
        return next(iter(match_columns(list(self.labels), *_SCENARIO_NAMES)), None)

    def without_parts(self, rows: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
        """Leave out the rows whose total is given by another row with the same `key`."""
        labels = self.labels.drop(columns=self.scenario_column() or []).iloc[rows["row"]]
        is_part = parts_of_totals(
            rows[[*key]], labels.set_axis(rows.index), rows["value"], self.table
        )
        return rows[~is_part]

    def whole_years(self, rows: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
        """Sum `value` over the months, quarters or seasons of each `key`, which includes the year.

        If a year has a value of its own, that is used and its parts are not. A year that lacks some
        of its parts is skipped.
        """
        is_whole, by = rows["part"] == "", [rows[name] for name in key]
        largest_part = rows["value"].abs().mask(is_whole).groupby(by).transform("max")
        self.refuse(
            rows[is_whole & (rows["value"].abs() < 1.5 * largest_part)],
            "names no month, quarter or season, but is too small to be the whole year's",
        )
        rows = rows[is_whole | ~is_whole.groupby(by).transform("any")]
        whole, parts = rows[rows["part"] == ""], rows[rows["part"] != ""]
        if parts.empty:
            return whole
        self.refuse(parts[parts.duplicated([*key, "part"])], "is a second value for its period")
        years = parts.groupby([*key], as_index=False, sort=False)
        held = years["part"].agg(frozenset)["part"]
        summed = years.first().assign(value=years["value"].sum()["value"], part="")
        for each in (QUARTERS, SEASONS):  # given beside the months, these count the year twice
            summed["value"] /= np.where(held == frozenset([*MONTHS, *each]), 2, 1)
        sets = [frozenset(each) for each in (MONTHS, QUARTERS, SEASONS)]
        is_complete = held.isin([*sets, sets[0] | sets[1], sets[0] | sets[2]])
        found = pd.concat([whole, summed[is_complete]], ignore_index=True)
        lacking = summed[~is_complete]
        if len(alone := lacking[~lacking["place"].isin(found["place"])]):
            only = held[alone.index[0]]
            kind = "month" if only & sets[0] else "quarter" if only & sets[1] else "season"
            self.refuse(
                alone,
                f"is for a {kind}, and not for a year: {alone['year'].iloc[0]} has only "
                f"{listing(p for p in _PART_HOURS if p in only)}. Give every {kind}, or the year",
            )
        if len(lacking):
            years_text = listing(sorted(set(lacking["year"])))
            note(f"{self.table.path.name}: skipped {years_text}, of which it has only a part")
        return found


def part_mwh(unit: Unit, part: str) -> float:
    """The MWh that a value of 1 in `unit` comes to over a `part` of a year.

    A unit "per month" on a month's row is that month's energy, however many days it has.
    """
    is_own_span = unit.per == ("month" if part in MONTHS else "quarter" if part else "year")
    return unit.size if is_own_span else unit.to_mwh(_PART_HOURS[part])


def year_columns(table: Table, chosen: str | None = None) -> list[str]:
    """The columns that give each row's year, found by their names or else by their cells."""
    names = [*filter(None, [chosen]), *YEAR_NAMES]
    named = [c for c in table.columns if match_columns([written_name(c)], *names)]
    others = [*match_columns(table.columns, *_DATE_NAMES), table.columns[0]]
    found = [column for column in named if any(_cells_have_years(table, column))]
    return found or [c for c in others if np.mean(_cells_have_years(table, c) or [False]) > 0.6][:1]


def annual_values(
    table: Table,
    *,
    year_column: str | None = None,
    place_column: str | None = None,
    level: str | None = None,
    value_columns: Sequence[str] = (),
    weight_column: str | None = None,
) -> AnnualValues:
    """Find a table's values, whether its years, months and places run down or across.

    The keyword arguments name the columns that the user has chosen. The rest are recognised.
    """
    # Sort the columns into years, parts of a year, places, values and other labels.
    years = year_columns(table, year_column)
    parts = [c for c in match_columns(table.columns, *_PART_NAMES)[:1] if c not in years]
    others = [c for c in table.columns if c not in (*years, *parts, weight_column)]
    table, headings = _without_headings(table, others)
    among = [c for c in others if c not in value_columns and c != table.unit_column]
    places = [place_column] if place_column else place_columns.place_columns(table, among, level)
    others = [column for column in others if column not in places]
    values = [column for column in others if _holds_values(table, column)]
    labels = [c for c in others if c not in (*values, *value_columns) and c != table.unit_column]
    labels = [column for column in labels if any(table.labels(column)[1])]
    values = list(value_columns) or values
    if not years:  # the years run across, so a column without one in its header is a remark
        values = [column for column in values if period_in(column).year] or values

    # Fill in the labels that merged cells left blank, and drop the rows that are not data.
    scenarios = match_columns(labels, *_SCENARIO_NAMES)  # a blank there means every scenario
    outline = [c for c in table.columns if c in (*years, *parts, *places, *labels)]
    is_labelled = np.any([table.text(c) != "" for c in outline], axis=0) | (not outline)
    table = _with_grand_total(table, labels, places)
    table = with_outline_filled(table, [c for c in outline if c not in scenarios], places)
    is_used = is_labelled & ~_summary_rows(table, years)
    if len(unlabelled := np.flatnonzero(~is_labelled)):
        note(f"{table.place(unlabelled[0])}: skipped {len(unlabelled)} row(s) that have no label")
    table, headings = table.where(is_used), headings[is_used]
    table.require_rows()
    if not values:
        columns = listing(map(shown, table.columns))
        raise InputError(f"{table.path}: has no column of numbers. Its columns are {columns}")

    # Make a row for each cell of values.
    quantities = [column for column in labels if _names_quantities(table, column)]
    caption = sum(
        (" " + table.text(column) for column in quantities), pd.Series(headings, dtype="str")
    )
    named, of_rows, of_columns = _places(table, places, values, level)
    cells = [
        _cells(table, column, caption, years, parts).assign(
            place=of_columns.get(column, of_rows),
            measure=lambda rows, column=column: _measure(column, rows, column in of_columns),
        )
        for column in values
    ]
    texts = [c for c in table.columns if c in (*labels, *places[1:]) and c not in quantities]
    label_rows = pd.DataFrame({c: table.text(c) for c in texts}, pd.RangeIndex(len(table)))
    return AnnualValues(table, pd.concat(cells, ignore_index=True), named, label_rows)


def _cells_have_years(table: Table, column: str) -> list[bool]:
    return [bool(period_in(label).year) for label in table.labels(column)[1] if label]


def _holds_values(table: Table, column: str) -> bool:
    if column == table.unit_column or not any(table.labels(column)[1]):
        return False
    return bool(table.is_numeric(column) or unit_in(column) or not without_period(column))


def _without_headings(table: Table, columns: Sequence[str]) -> tuple[Table, np.ndarray]:
    """Take out the rows that are headings, and return the heading that applies to each other row.

    A heading is a row with one cell of text. It applies to the rows beneath it if it names a
    quantity or a unit.
    """
    cells = pd.DataFrame({column: table.text(column) for column in table.columns})
    is_lone = (cells != "").sum(axis="columns") == 1
    texts = cells[is_lone].apply("".join, axis="columns") if is_lone.any() else pd.Series(dtype=str)
    is_text = [
        bool(re.search(r"[^\W\d]{3}", t)) and not place_columns.names_place(t) for t in texts
    ]
    texts = texts[is_text]
    if len(table.columns) < 2 or texts.empty:
        return table, np.full(len(table), "")
    about = texts[[bool(unit_in(text) or _QUANTITY.search(text)) for text in texts]]
    is_kept = ~cells.index.isin(texts.index)
    return table.where(is_kept), about.reindex(cells.index).ffill().fillna("").to_numpy()[is_kept]


def _with_grand_total(table: Table, labels: Sequence[str], places: Sequence[str]) -> Table:
    """Give the place "Total" to closing rows that name no place and are the table's only totals."""
    if not (labels and places and len(table.labels(places[0])[1]) > 2):
        return table
    totals = [table.text(c).isin(filter(is_total, table.labels(c)[1])) for c in labels]
    is_sum, names = np.any(totals, axis=0), table.text(places[0])
    if (np.diff(is_sum.astype(int)) < 0).any():
        return table
    named = names.mask(is_sum & (names == ""), "Total")
    return table.with_columns({places[0]: pa.array(named, pa.string())})


def _summary_rows(table: Table, years: Sequence[str]) -> np.ndarray:
    """The rows that have "CAGR" or a span of years in place of a year."""
    if not years:
        return np.zeros(len(table), bool)
    codes, labels = table.labels(years[0])
    periods = map(period_in, labels)
    is_summary = [
        bool(_SUMMARY.search(label)) and not (period.later_year or period.part)
        for label, period in zip(labels, periods, strict=True)
    ]
    if skipped := listing(shown(label) for at, label in enumerate(labels) if is_summary[at]):
        note(f"{table.path.name}: skipped the rows of {skipped}, which are not for a year")
    return np.array(is_summary)[codes]


def _names_quantities(table: Table, column: str) -> bool:
    """Whether a column says what each row holds, as with the labels "Energy" and "Summer peak"."""
    labels = [label for label in table.labels(column)[1] if label]
    about = [label for label in labels if _QUANTITY.search(label) or unit_in(label)]
    is_plain = all(set(name_words(label)) & {"peak"} or unit_in(label) for label in about[1:])
    return 2 * len(about) >= len(labels) and (is_plain or not names_parts(column))


def _places(
    table: Table, columns: Sequence[str], values: Sequence[str], level: str | None
) -> tuple[NamedPlaces | None, np.ndarray | int, dict[str, int]]:
    """The places, with the position among them of each row or else of each column of values."""
    if columns:
        codes, named = place_columns.row_places(table, columns, level)
        return named, codes, {}
    names = {
        column: place_columns.place_in_header(without_period(written_name(column)), QUANTITY_WORDS)
        for column in values
    }
    distinct = list(dict.fromkeys(names.values()))
    named = place_columns.header_places(table, distinct, level)
    if all(place in (None, TOTAL) for place in named.places):
        return None, 0, {}
    return named, 0, {column: distinct.index(name) for column, name in names.items()}


def _cells(
    table: Table, column: str, caption: pd.Series, years: Sequence[str], parts: Sequence[str]
) -> pd.DataFrame:
    """The `AnnualValues.rows` of one column of values, still without `place` and `measure`."""
    codes, texts = table.stated(column)
    is_percent = table.text(column).str.endswith("%").to_numpy()
    of_rows = pd.Series(np.array([text.removeprefix(column) for text in texts])[codes], dtype="str")
    of_rows = (of_rows + " " + caption + np.where(is_percent, " %", "")).str.strip()
    value = table.as_written(column)
    # Blocks that stand side by side each have their own years, to their left.
    to_the_left = [c for c in years if table.columns.index(c) < table.columns.index(column)]
    year_column = next(iter(to_the_left[-1:] or years), None)
    own = period_in(written_name(column))
    rows = pd.DataFrame(
        {"row": range(len(table)), "column": column, "value": value, **own._asdict()}
    )
    rows["part"] = own.part or of_rows.map({t: period_in(t).part for t in of_rows.unique()})
    if year_column:
        periods = _row_periods(table, year_column, ~np.isnan(value))
        rows = rows.assign(**periods.drop(columns="part"))
        rows["part"] = periods["part"].where(periods["part"] != "", rows["part"])
    for part_column in parts:
        rows["part"] = _row_parts(table, part_column).replace("", None).fillna(rows["part"])
    return rows.assign(of_row=of_rows, caption=(written_name(column) + " " + of_rows).str.strip())


def _measure(column: str, rows: pd.DataFrame, names_place: bool) -> pd.Series:
    header = "" if names_place or column.startswith(UNNAMED) else written_name(column)
    return (without_period(header) + " " + rows["of_row"]).str.strip()


def _row_periods(table: Table, column: str, is_needed: np.ndarray) -> pd.DataFrame:
    codes, labels = table.labels(column)
    periods = pd.DataFrame(map(period_in, labels))
    # A year may be dated by its first day or its last.
    is_monthly = "month" in name_words(column) or periods["year"].dropna().duplicated().any()
    if not is_monthly and set(periods["part"]) - {""} in ({"jan"}, {"dec"}):
        periods["part"] = ""
    periods = periods.iloc[codes].reset_index(drop=True)
    table.refuse(periods["year"].isna().to_numpy() & is_needed, column, "is not a year")
    return periods


def _row_parts(table: Table, column: str) -> pd.Series:
    """Each row's month, quarter or season, from its name or number. A total is the whole year."""
    codes, labels = table.labels(column)
    numbered = QUARTERS if column.lower().startswith("q") else () if "season" in column else MONTHS
    known = {str(at): part for at, part in enumerate(numbered, 1)}
    known |= dict.fromkeys(("", "annual", "year", "total", "all"), "")
    keys = (plain_number(label).lower() for label in labels)
    parts = pd.Series([known.get(key, period_in(key).part or None) for key in keys], dtype="str")
    table.refuse(parts.isna().to_numpy()[codes], column, "is not a month, a quarter or a season")
    return parts.iloc[codes].reset_index(drop=True)
