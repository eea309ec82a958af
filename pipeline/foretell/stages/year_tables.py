"""The value of `weather_year_load`: each year's tables, and their reading as `YearLoad`s."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import pandas as pd

from foretell.checks import Verdict, Verdicts, over_weather_years
from foretell.projection.year_load import YearLoad, demand_year
from foretell.store.parts import ratios_of
from foretell.store.records import CheckResult

YearTables = Mapping[str, pd.DataFrame]
"""`years`, `energy`, any `interval`, and each year's `load/<year>` and `temperature/<year>`."""


@dataclass(frozen=True)
class MadeYear:
    """One year's row of `years`, and its `load` and any `temperature`."""

    row: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def stored(cls, tables: YearTables, row: dict[str, Any]) -> Self:
        """The year of a row of `years`."""
        names = {kind: f"{kind}/{row['weather_year']}" for kind in ("load", "temperature")}
        return cls(row, {kind: tables[name] for kind, name in names.items() if name in tables})


def spell_checks(results: Sequence[CheckResult]) -> str:
    """A year's verdicts as text, since the weather that they are of is not kept."""
    return json.dumps({each.name: (each.passed, each.message, each.figures) for each in results})


def stored_verdicts(tables: YearTables) -> Verdicts:
    """The verdicts of all the years together."""
    texts = tables["years"].set_index("weather_year")["checks"]
    return over_weather_years(
        {
            year: {name: Verdict(*fields) for name, fields in json.loads(text).items()}
            for year, text in texts.items()
        }
    )


@dataclass(frozen=True, eq=False)
class StoredYears(Mapping[int, YearLoad]):
    """The loads by weather year. Each is read when it is asked for."""

    tables: YearTables

    @cached_property
    def _rows(self) -> dict[int, dict[str, Any]]:
        return self.tables["years"].set_index("weather_year").to_dict("index")

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, year: int) -> YearLoad:
        row, interval = self._rows[year], self.tables.get("interval")
        return YearLoad(
            self.tables[f"load/{year}"],
            None if interval is None else ratios_of(interval),
            demand_year(row),
            self.tables.get(f"temperature/{year}"),
            bool(row["stand_in"]),
        )
