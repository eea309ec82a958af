"""All that is needed to divide a scenario-year's BA load among subregions, in one table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from foretell.projection.year_load import by_area
from foretell.subregions.share_model import ShareModel, subregion_load

_TABLES = ("coefficients", "own_load_coefficients", "ranges")


@dataclass(frozen=True, eq=False)
class Split:
    """Divides hourly BA load among subregions, and can be stored as one table.

    Attributes:
        table: By subregion, its `share` of its BA's energy and its rows of the `ShareModel`.
        year: The target year.
    """

    table: pd.DataFrame
    year: int

    @classmethod
    def of(cls, model: ShareModel, shares: pd.Series, year: int) -> Self:
        """Keep what `subregion_load` needs of a model and a year's shares."""
        tables = [getattr(model, name).add_prefix(f"{name}/") for name in _TABLES]
        return cls(pd.concat(tables, axis="columns").assign(share=shares), year)

    def __call__(self, ba_mwh: pd.DataFrame) -> pd.DataFrame:
        """Hours × areas, from hours × BAs."""
        shares = self.table["share"].dropna()
        return by_area(ba_mwh, subregion_load(ba_mwh, self._model, self.year, shares))

    @cached_property
    def _model(self) -> ShareModel:
        tables = {
            name: self.table.filter(regex=f"^{name}/").rename(columns=lambda c: c.split("/")[1])
            for name in _TABLES
        }
        return ShareModel(**tables, annual_shares=pd.DataFrame(), scores=pd.DataFrame())
