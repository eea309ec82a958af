"""From EIA-930 files to cleaned hourly demand."""

from collections.abc import Mapping

import pandas as pd

import foretell_data
from foretell.runs.records import Cell
from foretell.runs.step import EVERYTHING, Build, Check, Recipe, Stored, reading_recipe, step
from foretell.settings.root import Settings

SAMPLE_HISTORY = foretell_data.path("sample/ba_history_2016_2019.parquet")
DEMAND = "demand.parquet"
FLAGS = "flags.parquet"
CLEANED = "cleaned.parquet"
SOUND = "sound.parquet"


def _reported_recipe(settings: Settings, _cell: Cell | None) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    return reading_recipe(settings, "demand", SAMPLE_HISTORY)


@step(
    recipe=_reported_recipe,
    deps=(),
    checks=(
        Check(
            "unbroken_hours",
            "The hours are unbroken, and each BA reports most of them.",
            blocking=False,
        ),
    ),
)
def reported_demand(build: Build) -> None:
    """Hourly demand of each balancing authority as EIA-930 gives it, in MWh."""
    from foretell.sources.demand.eia930 import check_demand, read_demand

    demand = read_demand(build.recipe.inputs["demand"], build.recipe.settings.get("reading"))
    build.check(unbroken_hours=check_demand(demand))
    build.describe(
        bas=demand.shape[1],
        first_hour=str(demand.index[0]),
        last_hour=str(demand.index[-1]),
        missing_values=int(demand.isna().to_numpy().sum()),
        demand_column=demand.attrs["demand_column"],
    )
    build.save(DEMAND, demand)


def _flags_recipe(settings: Settings, _cell: Cell | None) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    return Recipe({"cleaning": settings.cleaning}, upstream={"reported_demand": EVERYTHING})


@step(
    recipe=_flags_recipe,
    deps=("reported_demand",),
    checks=(
        Check(
            "flagged_share",
            "Screening flags only a small share of the reported hours.",
            blocking=False,
        ),
        Check("steady_clocks", "No BA's daily cycle shifts by hours for a period.", blocking=False),
    ),
)
def demand_flags(build: Build) -> None:
    """The reason why each doubtful or missing hour of reported demand is not trusted."""
    from foretell.cleaning import checks, screen

    demand, cleaning = build.finished["reported_demand"].read(DEMAND), build.settings.cleaning
    flags = screen(demand, cleaning)
    build.check(
        flagged_share=checks.check_flagged_share(flags, cleaning),
        steady_clocks=checks.check_clock_shifts(demand, cleaning, flags=flags),
    )
    counts = pd.concat(flags[ba].value_counts() for ba in flags).groupby(level=0).sum()
    build.describe(hours_by_flag={str(flag): int(n) for flag, n in counts.items() if n})
    build.save(FLAGS, flags)


def _clean_recipe(settings: Settings, _cell: Cell | None) -> Recipe | None:
    if settings.inputs.ba_load:
        return None
    upstream = dict.fromkeys(("reported_demand", "demand_flags"), EVERYTHING)
    return Recipe({"cleaning": settings.cleaning}, upstream=upstream)


@step(
    recipe=_clean_recipe,
    deps=("reported_demand", "demand_flags"),
    checks=(Check("gap_error", "The filler recovers simulated gaps well.", blocking=False),),
)
def clean_demand(build: Build) -> None:
    """Reported and cleaned demand side by side, with each hour's flag and filling method."""
    from foretell.cleaning import checks, fill

    demand = build.finished["reported_demand"].read(DEMAND)
    flags, cleaning = build.finished["demand_flags"].read(FLAGS), build.settings.cleaning
    build.check(gap_error=checks.check_gap_error(demand, flags, cleaning))
    cleaned = fill(demand, flags, cleaning)
    counts = cleaned["method"].value_counts()
    build.describe(hours_by_method={str(method): int(n) for method, n in counts.items() if n})
    build.save(CLEANED, cleaned)
    # Models depend on this part alone, so no filled value can reach them.
    build.save(SOUND, demand.where(flags.isna()))


def sound_demand(finished: Mapping[str, Stored]) -> pd.DataFrame:
    """Observed demand in MWh, hours × BAs, with every flagged hour left empty."""
    return finished["clean_demand"].read(SOUND)
