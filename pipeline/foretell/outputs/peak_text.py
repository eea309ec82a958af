"""What `foretell peaks` prints."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from foretell.hours import PEAK_SEASONS
from foretell.outputs.peak_files import round_figures
from foretell.places import Place
from foretell.settings.perturbations import SECTORS

_WIDTH = 96
_COMPONENTS = {"base_year": "today's load", "growth": "other growth", "peak_target": "peak target"}


@dataclass(frozen=True)
class Answer:
    """Some regions' planning peaks, and what a reader needs beside them.

    Attributes:
        table: The rows of `planning_peaks`, by `scenario` and `year`, with `energy_twh`.
        components: The rows of `peak_components`, by `scenario` and `year`.
        observed: The rows of `observed_peaks`.
        meanings: Each scenario in words.
        stand_ins: The stand-ins that the figures rest on.
        notes: Remarks on the input.
    """

    table: pd.DataFrame
    components: pd.DataFrame
    observed: pd.DataFrame
    meanings: dict[str, str]
    stand_ins: list[str]
    notes: list[str]


def component_name(name: str) -> str:
    """A component as a reader would call it. A user's own names stay as they are."""
    return _COMPONENTS.get(name, name.replace("_", " ") if name in SECTORS else name)


def as_csv(table: pd.DataFrame) -> str:
    """The table, rounded as `planning_peaks.csv` is."""
    return round_figures(table).to_csv(index=False, lineterminator="\n")


def answer_lines(answer: Answer) -> Iterator[str]:
    """The lines to print: each region's peaks and their components, and what they all rest on."""
    for key, rows in answer.table.groupby(["level", "region"], sort=False):
        place = Place(*key)
        observed, parts = (
            each[(each["level"] == place.level) & (each["region"] == place.code)]
            for each in (answer.observed, answer.components)
        )
        yield place.name + f" ({place.code})" * (place.level in ("ba", "subregion"))
        yield from ("", *_peak_lines(place, rows, observed), "")
        for scenario, own in rows.groupby("scenario", sort=False):
            year = own["year"].max()
            yield from _component_lines(
                parts[(parts["scenario"] == scenario) & (parts["year"] == year)]
            )
            yield from _wrapped(
                *_range_sentences(own[own["year"] == year]), *_winter_against_summer(own)
            )
            yield ""
    yield "What this rests on"
    counts = " or ".join(map(str, sorted(set(answer.table["weather_years"]))))
    yield from _wrapped(
        f"Each year is run through {counts} years of weather. A 1-in-2 peak is exceeded one year "
        "in two, and a 1-in-10 one year in ten.",
        *(f"{name}: {meaning}" for name, meaning in answer.meanings.items()),
        *(f"Stand-in: {text}." for text in answer.stand_ins),
    )


def _peak_lines(place: Place, rows: pd.DataFrame, observed: pd.DataFrame) -> Iterator[str]:
    lines = [
        ["", "Energy", "Summer MW", "", "Winter MW", ""],
        ["", "TWh", *["1-in-2", "1-in-10"] * 2],
    ]
    word = "estimated" if place.level in ("state", "county") else "observed"
    for last in observed.dropna(subset="summer_peak_mwh").tail(1).to_dict("records"):
        peaks = (text for season in PEAK_SEASONS for text in (_mw(last[f"{season}_peak_mwh"]), ""))
        lines.append([f"{word} {last['year']}", _twh(last["energy_twh"]), *peaks])
    for (scenario, year), own in rows.groupby(["scenario", "year"], sort=False):
        by_season = own.set_index("season")
        mwh = (
            by_season.loc[list(PEAK_SEASONS), ["one_in_2_mwh", "one_in_10_mwh"]].to_numpy().ravel()
        )
        energy = _twh(by_season.at["annual", "energy_twh"])
        lines.append([f"{scenario} {year}", energy, *map(_mw, mwh)])
    return _aligned(lines)


def _component_lines(parts: pd.DataFrame) -> Iterator[str]:
    scenario, year = parts.iloc[0][["scenario", "year"]]
    lines = [[f"{scenario} {year} is made of", "TWh", "Summer MW", "Winter MW"]]
    for at, (name, rows) in enumerate(parts.groupby("component", sort=False)):
        own, sign = rows.set_index("season"), "+" * bool(at)
        peaks = (_mw(own.at[season, "peak_mwh"], sign) for season in PEAK_SEASONS)
        lines.append(
            [f"  {component_name(name)}", _twh(own.at["annual", "energy_twh"], sign), *peaks]
        )
    return _aligned(lines)


def _range_sentences(rows: pd.DataFrame) -> Iterator[str]:
    for row in rows[rows["season"].isin(PEAK_SEASONS)].to_dict("records"):
        low, high = (_mw(row[f"one_in_10_{end}_mwh"]) for end in ("low", "high"))
        said = [f"The 90% range of the 1-in-10 is {low} to {high} MW."] * bool(low) + [row["note"]]
        yield f"{row['season'].capitalize()}: {' '.join(said)}"


def _winter_against_summer(rows: pd.DataFrame) -> Iterator[str]:
    """Say when winter's 1-in-2 peak first exceeds summer's, in one region and scenario."""
    if rows["one_in_2_mwh"].isna().all():
        return
    by_year = rows.pivot(index="year", columns="season", values="one_in_2_mwh")
    years = list(by_year.index)
    year = next(iter(by_year.index[by_year["winter"] > by_year["summer"]]), None)
    if year is None:
        yield f"Winter stays below summer {'up to' if years[1:] else 'in'} {years[-1]}."
    elif year == years[0]:
        yield f"Winter is above summer in {year}{' already' * bool(years[1:])}."
    else:
        before = years[years.index(year) - 1]
        when = "in" if year - before == 1 else f"after {before} and by"
        yield f"Winter passes summer {when} {year}."


def _aligned(lines: list[list[str]]) -> Iterator[str]:
    first = max(len(line[0]) for line in lines)
    for label, *cells in lines:
        yield f"{label:<{first}}{''.join(f'{cell:>11}' for cell in cells)}".rstrip()


def _wrapped(*sentences: str) -> Iterator[str]:
    for text in sentences:
        yield textwrap.fill(
            text, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )


def _mw(mwh: float, sign: str = "") -> str:
    return "" if pd.isna(mwh) else f"{mwh:{sign}z,.0f}"


def _twh(twh: float, sign: str = "") -> str:
    return "" if pd.isna(twh) else f"{twh:{sign}z,.{1 if abs(twh) >= 10 else 2}f}"
