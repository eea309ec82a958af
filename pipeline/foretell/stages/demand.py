"""From EIA-930 files to cleaned hourly demand, and each BA's observed mean days."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

import foretell_data
from foretell.base_year import observed
from foretell.base_year.new_bas import with_former_bas
from foretell.checks import Verdict, Verdicts
from foretell.models.defaults import history_cleaning
from foretell.provenance import describe
from foretell.settings.cleaning import CleaningSettings
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages import columns
from foretell.stages.stage import WHOLE, Check, Needs, input_or_sample, stage
from foretell.store.codecs import Fields, Part
from foretell.store.layout import Store
from foretell.store.parts import write_frame

SAMPLE_HISTORY = foretell_data.path("sample/ba_history_2016_2019.parquet")
SOUND = Part("sound.parquet", columns.DEMAND)
_REPORTED = Part("demand.parquet", columns.DEMAND)


@dataclass(frozen=True)
class CleanDemand:
    """The table from `cleaning.fill`, and the sound hours alone, in MWh as hours × BAs."""

    table: pd.DataFrame
    sound_mwh: pd.DataFrame


@dataclass(frozen=True)
class RecentDemand:
    """The sound hours, and all hours as reported, in MWh as hours × BAs and subregions."""

    sound_mwh: pd.DataFrame
    reported_mwh: pd.DataFrame


def _reported_needs(settings: Settings, _: None) -> Needs | None:
    return None if settings.inputs.ba_load else input_or_sample(settings, "demand", SAMPLE_HISTORY)


@stage(code_version="2", needs=_reported_needs, codec=_REPORTED)
def reported_demand(
    *, demand_files: Sequence[Path], reading: ReadingSettings | None
) -> pd.DataFrame:
    """Read EIA-930 files as MWh by hour and BA. Where files overlap, the later one wins."""
    from foretell.sources.demand.eia930 import read_demand

    demand = with_former_bas(read_demand(demand_files, reading))
    describe(
        bas=demand.shape[1],
        first_hour=str(demand.index[0]),
        last_hour=str(demand.index[-1]),
        missing_values=int(demand.isna().to_numpy().sum()),
        demand_column=demand.attrs["demand_column"],
    )
    return demand


@reported_demand.checked(
    Check(
        "unbroken_hours",
        "No hour is skipped, and each modelled BA in the files has demand for at least half of "
        "the hours in which it was in service.",
        blocking=False,
    )
)
def _unbroken_hours(reported_demand: pd.DataFrame) -> Verdict:
    from foretell.sources.demand.eia930 import check_demand

    return check_demand(reported_demand)


def _recent_needs(settings: Settings, _: None) -> Needs | None:
    own = {"reading": settings.reading, "cleaning": settings.cleaning}
    files = settings.inputs.recent_demand
    return Needs(own, {"recent_demand": files}) if files else None


@stage(
    code_version="2",
    needs=_recent_needs,
    codec=Fields(RecentDemand, sound_mwh=SOUND, reported_mwh=_REPORTED),
)
def recent_demand(
    *, recent_demand_files: Sequence[Path], reading: ReadingSettings, cleaning: CleaningSettings
) -> RecentDemand:
    """Read and screen EIA-930 of recent years, for BAs and subregions."""
    from foretell.cleaning import sound_demand
    from foretell.sources.demand.eia930 import read_recent_demand

    reported = with_former_bas(read_recent_demand(recent_demand_files, reading))
    describe(
        series=reported.shape[1],
        first_hour=str(reported.index[0]),
        last_hour=str(reported.index[-1]),
    )
    return RecentDemand(sound_demand(reported, cleaning), reported)


@recent_demand.checked(
    Check(
        "mostly_sound",
        "Screening finds at least 90% of all the reported values sound.",
        blocking=False,
    )
)
def _mostly_sound(recent_demand: RecentDemand) -> Verdict:
    from foretell.cleaning.checks import check_mostly_sound

    return check_mostly_sound(recent_demand.sound_mwh, recent_demand.reported_mwh)


def _cleaning_needs(settings: Settings, _: None) -> Needs | None:
    return None if settings.inputs.ba_load else Needs({"cleaning": history_cleaning(settings)})


def _flags_needs(settings: Settings, _: None) -> Needs | None:
    needs = _cleaning_needs(settings, None)
    if needs and needs.settings["cleaning"].screening == "strict":
        # Strict screening does not compare a BA with its subregions.
        return Needs(needs.settings, upstream={"reported_demand": WHOLE})
    return needs


@stage(
    code_version="2",
    needs=_flags_needs,
    codec=Part("flags.parquet", columns.FLAGS, write=partial(write_frame, attrs=["events"])),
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
    Check(
        "flagged_share",
        "Screening flags at most `cleaning.max_flagged_share` of all the reported values, which "
        "is 5% by default. Missing values do not count.",
        blocking=False,
    ),
    Check(
        "steady_clocks",
        "No BA has a period of ten days or more in which its daily cycle is two or more hours off "
        "its usual one.",
        blocking=False,
    ),
)
def _check_flags(
    demand_flags: pd.DataFrame, reported_demand: pd.DataFrame, *, cleaning: CleaningSettings
) -> Verdicts:
    from foretell.cleaning import checks

    return {
        "flagged_share": checks.check_flagged_share(demand_flags, cleaning),
        "steady_clocks": checks.check_clock_shifts(reported_demand, cleaning, flags=demand_flags),
    }


@stage(
    code_version="1",
    needs=_cleaning_needs,
    codec=Fields(CleanDemand, table=Part("cleaned.parquet", columns.CLEANED), sound_mwh=SOUND),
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
    Check(
        "gap_error",
        "When gaps of an hour to a week are laid on the sound hours of the last 365 days and then "
        "filled, the median BA's MAPE is at most `cleaning.max_gap_error_pct`, which is 5% by "
        "default.",
        blocking=False,
    )
)
def _gap_error(
    clean_demand: CleanDemand, demand_flags: pd.DataFrame, *, cleaning: CleaningSettings
) -> Verdict:
    from foretell.cleaning.checks import check_gap_error

    return check_gap_error(clean_demand.sound_mwh, demand_flags, cleaning)


def needs_observed_energy(settings: Settings) -> bool:
    """Whether any scenario's targets rest on observed energy. Only GCAM-USA's do not."""
    known, store = settings.known_scenarios(), Store(settings.store)
    if not settings.inputs.gcam or any(each.target_files for each in known.values()):
        return True
    others = (name for name, each in known.items() if not each.gcam_scenario)
    return any(name in settings.scenarios or store.has_run(name) for name in others)


def _observed_needs(settings: Settings, _: None) -> Needs | None:
    if settings.base_year == "none" and not needs_observed_energy(settings):
        return None
    sound = {"recent_demand": (SOUND.name,)}
    # The embedded summary already covers the sample's years.
    own = {"clean_demand": (SOUND.name,)} if settings.inputs.demand else {}
    return Needs(upstream=sound | own)


@stage(
    code_version="1",
    needs=_observed_needs,
    codec=Part("months.parquet", columns.OBSERVED),
    quick=True,
)
def observed_demand(
    clean_demand: CleanDemand | None, recent_demand: RecentDemand | None
) -> pd.DataFrame:
    """Summarise each BA's mean day in each month. The user's demand updates the fitted default."""
    given = (each.sound_mwh for each in (clean_demand, recent_demand) if each)
    summary = observed.observed_demand(*given)
    describe(whole_years=observed.whole_years(summary))
    return summary


@observed_demand.checked(
    Check(
        "steady_years",
        "No BA's demand in its median month rises or falls more than tenfold from one observed "
        "year to the next, as it would in another unit.",
        blocking=False,
    )
)
def _steady_years(observed_demand: pd.DataFrame) -> Verdict:
    return observed.check_steady_years(observed_demand)
