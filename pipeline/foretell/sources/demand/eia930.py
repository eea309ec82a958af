"""Hourly demand of BAs and subregions from EIA-930, in any mix of its layouts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from foretell import regions
from foretell.checks import Verdict
from foretell.errors import InputError, collect_notes, listing, note
from foretell.hours import as_naive
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.eia930_api import NotDemand
from foretell.sources.demand.eia930_layouts import Demand, open_table, read_layout
from foretell.sources.demand.eia930_subregions import parent_ba
from foretell.sources.demand.readings import merge, note_later_wins, without_empty
from foretell.sources.paths import TABLE_SUFFIXES, list_files

DEMAND_SUFFIXES = (*TABLE_SUFFIXES, ".json", ".json.gz")

# The API lists these sums of BAs among the BAs themselves.
_REGIONS = (
    *("US48", "CAL", "CAR", "CENT", "FLA", "MIDA", "MIDW"),
    *("NE", "NW", "NY", "SE", "SW", "TEN", "TEX"),
)
_LEAST_COVERAGE = 0.5


def read_demand(paths: Sequence[Path], reading: ReadingSettings | None = None) -> pd.DataFrame:
    """Read the hourly demand of BAs.

    Where files overlap, a value wins over a blank. Between two values, the kind that
    `reading.demand_column` names (adjusted or reported) wins, and then the later file or row.

    Args:
        paths: Files and folders in any mix of layouts. Files in a folder that hold no demand are
            skipped with a note.
        reading: Settles what a file leaves unclear.

    Returns:
        Hours (their ends, in UTC) × BAs in MWh, with NaN where nothing was reported.
        ``attrs["demand_column"]`` names the columns that were read.
    """
    return _read(paths, reading or ReadingSettings(), subregions=False)


def read_recent_demand(
    paths: Sequence[Path], reading: ReadingSettings | None = None
) -> pd.DataFrame:
    """As `read_demand`, with a column for each subregion too: ``PJM-DOM``, ``MISO-0001``.

    Args:
        paths: Files and folders of bulk BALANCE and SUBREGION files, replies of EIA's API and
            plain tables, in any mix.
        reading: Decides what a file leaves open.

    Returns:
        Hours (their ends, in UTC) × series in MWh, NaN where nothing was reported. It is empty
        if there are no `paths`.
    """
    if not paths:
        hours = pd.DatetimeIndex([], dtype="datetime64[us, UTC]", name="time_utc")
        return pd.DataFrame(index=hours, columns=pd.Index([], dtype="str", name="series"))
    return _read(paths, reading or ReadingSettings(), subregions=True).rename_axis(columns="series")


def _read(paths: Sequence[Path], reading: ReadingSettings, *, subregions: bool) -> pd.DataFrame:
    found, skipped = [], []
    for path in list_files(paths, DEMAND_SUFFIXES):
        try:
            with collect_notes() as notes:
                found.append(read_layout(open_table(path, reading), subregions=subregions))
        except NotDemand as error:
            if path in paths:
                raise
            skipped.append(str(error))
            continue
        for message in notes:
            note(message)
    if not found:
        raise InputError(f"{listing(paths, 3)}: no file holds EIA-930 demand. {skipped[0]}")
    for cause in skipped[:10]:
        note(f"Skipped {cause}")
    if len(skipped) > 10:
        note(f"Skipped {len(skipped) - 10:,} more files that hold no demand")
    return combine(found, listing(paths, 3), reading)


def combine(found: Sequence[Demand], source: object, reading: ReadingSettings) -> pd.DataFrame:
    """Merge files by the rule of `read_demand`, and leave out what is not a BA's demand."""
    ranked = sorted(found, key=lambda demand: demand.kind == reading.demand_column)
    wide = merge([demand.readings for demand in ranked], source, note_later_wins)
    sums = wide.columns.intersection(_REGIONS)
    if 0 < len(sums) < len(wide.columns):
        note(f"Left out the regions that are sums of several BAs: {listing(sorted(sums), 20)}")
        wide = wide.drop(columns=sums)
    wide = without_empty(wide.sort_index(axis="columns"), source, _why_empty)
    known = regions.balancing_authorities().index
    if unknown := [name for name in wide.columns if name not in known and not parent_ba(name)]:
        note(f"These BAs are unknown to foretell, so it will not project them: {listing(unknown)}")
    _note_service_changes(wide)
    adjusted = [demand.readings.path.name for demand in found if demand.kind == "adjusted"]
    if adjusted and reading.demand_column == "reported":
        note(f"Read adjusted demand from {listing(adjusted, 3)}, as there is no reported demand")
    columns = {f"{demand.kind}: {demand.column}" for demand in found}
    wide.attrs["demand_column"] = "; ".join(sorted(columns))
    return wide.rename_axis(columns="ba")


def _why_empty(ba: str) -> str:
    if regions.balancing_authorities()["no_model_reason"].get(ba) == "generation only":
        return "generation only, with no demand"
    return "no demand in these files"


def in_service(wide: pd.DataFrame) -> pd.DataFrame:
    """A mask like `wide` that is false before a BA started and after it retired, by EIA's dates.

    If a BA has values beyond those dates, its service is taken to extend to them.
    """
    dates = regions.balancing_authorities().reindex(wide.columns)
    stamps = as_naive(wide.index).to_numpy()[:, None]
    reported = wide.notna().to_numpy()
    begun = ~(stamps < dates["activated"].to_numpy()) | np.logical_or.accumulate(reported)
    ongoing = (
        ~(stamps > dates["retired"].to_numpy()) | np.logical_or.accumulate(reported[::-1])[::-1]
    )
    return pd.DataFrame(begun & ongoing, index=wide.index, columns=wide.columns)


def _note_service_changes(wide: pd.DataFrame) -> None:
    serving = in_service(wide)
    for ba in wide.columns[~serving.all()]:
        hours = wide.index[serving[ba]]
        if hours[0] > wide.index[0]:
            note(f"{ba} started within the period: it has no demand before {hours[0]:%Y-%m-%d}")
        if hours[-1] < wide.index[-1]:
            note(f"{ba} retired within the period: it has no demand after {hours[-1]:%Y-%m-%d}")


def check_demand(wide: pd.DataFrame) -> Verdict:
    """Check that the hours are unbroken, and that each modelled BA has values for half of them.

    Only the hours in which the BA was in service, and some modelled BA has a value, are counted.
    """
    if (np.diff(as_naive(wide.index)) != np.timedelta64(1, "h")).any():
        return Verdict(False, "The demand's hours are not an unbroken sequence")
    modelled = wide[wide.columns.intersection(regions.modelled_bas())]
    if not modelled.notna().any(axis=None):
        return Verdict(False, f"None of {listing(wide.columns)} is a modelled BA with demand")
    hours_in_service = in_service(modelled)[modelled.notna().any(axis="columns")].sum()
    coverage = modelled.count() / hours_in_service
    missing_pct = float(100 * (1 - modelled.count().sum() / hours_in_service.sum()))
    figures = {"bas": len(wide.columns), "hours": len(wide), "missing_pct": missing_pct}
    if len(sparse := coverage[coverage < _LEAST_COVERAGE]):
        shares = listing(f"{ba} ({share:.0%})" for ba, share in sparse.items())
        return Verdict(False, f"Demand covers under half of the hours of {shares}", figures)
    period = f"{wide.index[0]:%Y-%m-%d} to {wide.index[-1]:%Y-%m-%d}"
    message = f"{len(wide.columns)} BAs, {period}; {missing_pct:.1f}% of their hours are missing"
    return Verdict(True, message, figures)
