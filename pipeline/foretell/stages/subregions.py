"""What subregions' observed demand says of where a BA's energy lies, and when."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import scenarios, subregions
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.projection.allocation import Method
from foretell.provenance import describe
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.demand import SOUND, RecentDemand
from foretell.stages.geography import Populations
from foretell.stages.stage import Check, Needs, stage
from foretell.store.codecs import Fields, Part, Tables
from foretell.store.schemas import COUNTY, Column
from foretell.subregions import ShareModel

Placements = Mapping[str, pd.DataFrame]
"""Use per resident by area and county, in a table for each population."""

_SUBREGION = Column("subregion", "text", "Its code, such as PJM-DOM")
_MODEL = Fields(
    ShareModel,
    annual_shares=Part(
        "annual_shares.parquet", (_SUBREGION, Column("<year>", "float", "Its share of its BA"))
    ),
    **{f.name: Part(f"{f.name}.parquet") for f in fields(ShareModel) if f.name != "annual_shares"},
)
_PLACEMENT = (
    Column("area", "text", "A subregion, or a BA that has none"),
    COUNTY,
    Column("<year>", "float", "Its use there for each resident", "MWh"),
)


def _model_needs(settings: Settings, _: None) -> Needs | None:
    return Needs(upstream={"recent_demand": (SOUND.name,)}) if settings.subregions else None


@stage(code_version="1", needs=_model_needs, codec=_MODEL, quick=True)
def subregion_model(recent_demand: RecentDemand | None) -> ShareModel:
    """Fit each subregion's hourly share of its BA. What the demand lacks is the fitted default."""
    model = subregions.default_share_model()
    if recent_demand:
        model = subregions.fit_share_model(recent_demand.sound_mwh, model)
    describe(subregions=len(model.coefficients), years=list(model.annual_shares.columns))
    return model


@subregion_model.checked(
    Check("share_skill", "On a held-out year, the model beats each BA's own shape.", False)
)
def _share_skill(subregion_model: ShareModel) -> Verdict:
    return subregions.check_share_model(subregion_model)


def _placement_needs(settings: Settings, _: None) -> Needs | None:
    own = {
        "territory_year": settings.territory_year,
        "method": settings.allocation,
        "balancing_authorities": scenarios.chosen_bas(settings),
        "reading": settings.reading,
    }
    return Needs(own, {"eia861": settings.inputs.eia861}) if settings.subregions else None


@stage(code_version="1", needs=_placement_needs, codec=Tables(_PLACEMENT), quick=True)
def energy_placement(
    service_territory: pd.DataFrame,
    population: Populations,
    subregion_model: ShareModel,
    *,
    eia861_files: Sequence[Path],
    territory_year: int,
    method: Method,
    balancing_authorities: Sequence[str],
    reading: ReadingSettings,
) -> Placements:
    """Place each BA's energy by its subregions' demand, its sales, and its utilities' use."""
    use = subregions.load_utility_use(territory_year, eia861=eia861_files, reading=reading)
    return {
        name: subregions.place_energy(
            service_territory,
            use,
            people,
            territory_year,
            subregion_model.annual_shares,
            method=method,
            bas=balancing_authorities,
        )
        for name, people in population.items()
    }


@energy_placement.checked(
    Check("positive_use", "Every area's use per resident is finite and positive in its counties.")
)
def _positive_use(energy_placement: Placements) -> Verdict:
    wrong: set[str] = set()
    for table in energy_placement.values():
        use_mwh = table.drop(columns=["area", "county_fips"]).to_numpy()
        wrong.update(table["area"][~(np.isfinite(use_mwh) & (use_mwh > 0)).all(axis=1)])
    if wrong:
        return Verdict(False, f"No energy could be placed in counties of {listing(sorted(wrong))}.")
    return Verdict(True, "Every area has use in each of its counties.")
