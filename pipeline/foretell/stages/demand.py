"""From EIA-930 files to cleaned hourly demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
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
from foretell.store.parts import write_frame
from foretell.store.schemas import HOUR, Column

SAMPLE_HISTORY = foretell_data.path("sample/ba_history_2016_2019.parquet")
DEMAND = (
    HOUR,
    Column("<series>", "float", "A BA's or subregion's demand; empty where there is none", "MWh"),
)


@dataclass(frozen=True)
class CleanDemand:
    """The table that `cleaning.fill` gives, and the sound hours alone: MWh, hours × BAs."""

    table: pd.DataFrame
    sound_mwh: pd.DataFrame


@dataclass(frozen=True)
class RecentDemand:
    """MWh, hours × BAs and subregions: the sound hours, and all as they were reported."""

    sound_mwh: pd.DataFrame
    reported_mwh: pd.DataFrame


REPORTED = Part("demand.parquet", DEMAND)
SOUND = Part("sound.parquet", DEMAND)
_FLAGS = (HOUR, Column("<BA>", "text", "Its flag; empty if sound"))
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


@stage(code_version="1", needs=_reported_needs, codec=REPORTED)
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


def _recent_needs(settings: Settings, _: None) -> Needs | None:
    own, files = (
        {"reading": settings.reading, "cleaning": settings.cleaning},
        settings.inputs.recent_demand,
    )
    return Needs(own, {"recent_demand": files}) if files else None


@stage(
    code_version="1",
    needs=_recent_needs,
    codec=Fields(RecentDemand, sound_mwh=SOUND, reported_mwh=REPORTED),
)
def recent_demand(
    *, recent_demand_files: Sequence[Path], reading: ReadingSettings, cleaning: CleaningSettings
) -> RecentDemand:
    """Read and screen EIA-930 of recent years, for BAs and subregions."""
    from foretell.cleaning import sound_demand
    from foretell.sources.demand.eia930 import read_recent_demand

    reported = read_recent_demand(recent_demand_files, reading)
    describe(
        series=reported.shape[1],
        first_hour=str(reported.index[0]),
        last_hour=str(reported.index[-1]),
    )
    return RecentDemand(sound_demand(reported, cleaning), reported)


@recent_demand.checked(
    Check("mostly_sound", "Screening keeps nine tenths of the reported hours.", blocking=False)
)
def _mostly_sound(recent_demand: RecentDemand) -> Verdict:
    sound, reported = recent_demand.sound_mwh.count(), recent_demand.reported_mwh.count()
    share = sound.sum() / max(reported.sum(), 1)
    worst = (sound / reported).fillna(0).idxmin()
    message = f"{share:.1%} of the reported hours are sound; the fewest in {worst}."
    return Verdict(share >= 0.9, message, {"sound_share": share})


def _cleaning_needs(settings: Settings, _: None) -> Needs | None:
    inputs, cleaning = settings.inputs, settings.cleaning
    if cleaning.screening == "default" and not (inputs.demand or inputs.recent_demand):
        # The sample alone keeps the flags on which the default models' published scores rest.
        cleaning = cleaning.model_copy(update={"screening": "strict"})
    return None if inputs.ba_load else Needs({"cleaning": cleaning})


@stage(
    code_version="2",
    needs=_cleaning_needs,
    codec=Part("flags.parquet", _FLAGS, write=partial(write_frame, attrs=["events"])),
)
def demand_flags(
    reported_demand: pd.DataFrame, recent_demand: RecentDemand | None, *, cleaning: CleaningSettings
) -> pd.DataFrame:
    """Screen the reported demand, giving a flag or null for each hour and BA."""
    from foretell.cleaning import flag_subregion_faults, screen

    flags = screen(reported_demand, cleaning)
    if recent_demand:
        flags = flag_subregion_faults(reported_demand, flags, recent_demand.reported_mwh, cleaning)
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
