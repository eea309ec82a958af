"""Finding foretell's inputs in an unpacked archive by their names, wherever they lie in it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from foretell import regions
from foretell.settings.root import built_in_scenarios
from foretell.sources.paths import is_table

InputPaths = dict[str, list[Path]]
"""Files and folders by key of the `inputs` settings."""

_BA_MEANS = re.compile(r".+_WRF_Hourly_Mean_Meteorology_(\d{4})\.csv", re.IGNORECASE)
_NAMES = {
    "eia861": r"(Sales_Ult_Cust|Service_Territory)_\d{4}\.xlsx?",
    "population": r"(ssp\d_county_population|county_populations_2000_to_\d{4})\.csv",
    "gcam": r"(electricity_demand_.+|gcamDataTable_aggParam)\.csv",
}


def inputs_among(files: Sequence[Path], top: Path) -> InputPaths:
    """The fewest paths under `top` that give each reader its files and no others."""
    by_key = defaultdict(set)
    for file in files:
        if key := _input_key(file.relative_to(top)):
            by_key[key].add(file)
    tables = {file for file in files if is_table(file.name)}
    inputs = {key: _cover(found, tables - found, top) for key, found in sorted(by_key.items())}
    if "eia861" in by_key:  # Its reader picks the workbooks that it needs from a year's folder.
        inputs["eia861"] = sorted({file.parent for file in by_key["eia861"]})
    return inputs


def runnable_with(future_weather: Sequence[Path]) -> tuple[list[str], list[int]]:
    """The scenarios that have a folder of BA weather there, and the years that all of them have."""
    years = defaultdict(set)
    for path in future_weather:
        for file in (path, *path.rglob("*")):
            match = _BA_MEANS.fullmatch(file.name)
            if match and file.parent.name in built_in_scenarios():
                years[file.parent.name].add(int(match[1]))
    common = set.intersection(*years.values()) if years else set()
    return sorted(years) if common else [], sorted(common)


def _input_key(file: Path) -> str | None:
    if _BA_MEANS.fullmatch(file.name):
        is_future = re.search("rcp|ssp|future", str(file.parent), re.IGNORECASE)
        return "future_weather" if is_future else "weather"
    if file.suffix == ".xlsx" and file.stem in regions.balancing_authorities().index:
        return "demand"
    return next((key for key, name in _NAMES.items() if re.fullmatch(name, file.name, re.I)), None)


def _cover(wanted: set[Path], unwanted: set[Path], top: Path) -> list[Path]:
    """For each wanted file, the highest folder below `top` that holds nothing unwanted.

    If there is no such folder, it is the file itself.
    """
    barred = {top, *top.parents, *(folder for file in unwanted for folder in file.parents)}
    return sorted(
        {next(p for p in (*reversed(file.parents), file) if p not in barred) for file in wanted}
    )
