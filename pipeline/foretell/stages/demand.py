"""From EIA-930 files to cleaned hourly demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import foretell_data
from foretell.checks import Verdict
from foretell.provenance import describe
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.stage import Check, Needs, input_or_sample, stage
from foretell.store.codecs import Fields, Part
from foretell.store.schemas import HOUR, Column

SAMPLE_HISTORY = foretell_data.path("sample/ba_history_2016_2019.parquet")
DEMAND = (HOUR, Column("<BA>", "float", "Its demand; empty where there is none", "MWh"))


@dataclass(frozen=True)
class CleanDemand:
    """The table that `cleaning.fill` gives, and the sound hours alone: MWh, hours × BAs."""

    table: pd.DataFrame
    sound_mwh: pd.DataFrame


SOUND = Part("sound.parquet", DEMAND)
_CLEANED = (
    Column("series", "text", "The BA"),
    HOUR,
    Column("reported", "float", "Demand as it was reported", "MWh"),
    Column("cleaned", "float", "The same, or its estimate where it is flagged", "MWh"),
    Column("flag", "text", "Why the hour is not trusted; empty if it is"),
    Column("method", "text", "How it was filled"),
)


def _reported_needs(settings: Settings, _: None) -> Needs | None:
    return None if settings.inputs.ba_load else input_or_sample(settings, "demand", SAMPLE_HISTORY)


@stage(code_version="1", needs=_reported_needs, codec=Part("demand.parquet", DEMAND))
def reported_demand(
    *, demand_files: Sequence[Path], reading: ReadingSettings | None
) -> pd.DataFrame:
    """Read EIA-930 files, the later winning, as MWh by hour and BA."""
    from foretell.sources.demand.eia930 import read_demand

    demand = read_demand(demand_files, reading)
    describe(
        bas=demand.shape[1],
        first_hour=str(demand.index[0]),
        last_hour=str(demand.index[-1]),
        missing_values=int(demand.isna().to_numpy().sum()),
        demand_column=demand.attrs["demand_column"],
    )
    return demand


@reported_demand.checked(
    Check("unbroken_hours", "The hours are unbroken, and each BA reports most of them.", False)
)
def _unbroken_hours(reported_demand: pd.DataFrame) -> Verdict:
    from foretell.sources.demand.eia930 import check_demand

    return check_demand(reported_demand)


def _cleaning_needs(settings: Settings, _: None) -> Needs | None:
    return None if settings.inputs.ba_load else Needs({"cleaning": settings.cleaning})


@stage(
    code_version="1",
    needs=_cleaning_needs,
    codec=Part("flags.parquet", (HOUR, Column("<BA>", "text", "Its flag; empty if sound"))),
)
def demand_flags(reported_demand: pd.DataFrame, *, cleaning: CleaningSettings) -> pd.DataFrame:
    """Screen the reported demand, giving a flag or null for each hour and BA."""
    from foretell.cleaning import screen

    flags = screen(reported_demand, cleaning)
    counts = pd.concat(flags[ba].value_counts() for ba in flags).groupby(level=0).sum()
    describe(hours_by_flag={str(flag): int(n) for flag, n in counts.items() if n})
    return flags


@demand_flags.checked(
    Check("flagged_share", "Screening flags only a small share of the reported hours.", False),
    Check("steady_clocks", "No BA's daily cycle shifts by hours for a period.", False),
)
def _judge_flags(
    demand_flags: pd.DataFrame, reported_demand: pd.DataFrame, cleaning: CleaningSettings
) -> dict[str, Verdict]:
    from foretell.cleaning import checks

    return {
        "flagged_share": checks.check_flagged_share(demand_flags, cleaning),
        "steady_clocks": checks.check_clock_shifts(reported_demand, cleaning, flags=demand_flags),
    }


@stage(
    code_version="1",
    needs=_cleaning_needs,
    codec=Fields(CleanDemand, table=Part("cleaned.parquet", _CLEANED), sound_mwh=SOUND),
)
def clean_demand(
    reported_demand: pd.DataFrame, demand_flags: pd.DataFrame, *, cleaning: CleaningSettings
) -> CleanDemand:
    """Fill the flagged hours. Models are given the sound hours alone, never a filled value."""
    from foretell.cleaning import fill

    cleaned = fill(reported_demand, demand_flags, cleaning)
    counts = cleaned["method"].value_counts()
    describe(hours_by_method={str(method): int(n) for method, n in counts.items() if n})
    return CleanDemand(cleaned, reported_demand.where(demand_flags.isna()))


@clean_demand.checked(
    Check("gap_error", "The filler recovers gaps that are laid on the sound hours well.", False)
)
def _gap_error(
    clean_demand: CleanDemand, demand_flags: pd.DataFrame, cleaning: CleaningSettings
) -> Verdict:
    from foretell.cleaning.checks import check_gap_error

    return check_gap_error(clean_demand.sound_mwh, demand_flags, cleaning)
