"""Counting the demand of newly formed BAs in the modelled BAs that they were formed from."""

import pandas as pd

from foretell import regions
from foretell.base_year.observed import FITTED_FILE, HOUR_COLUMNS
from foretell.errors import listing, note


def with_former_bas(demand_mwh: pd.DataFrame) -> pd.DataFrame:
    """Add each new BA's demand to that of the modelled BAs from which it was formed.

    The territories and the models belong to the former BAs, so their series have to go on. A BA
    that was formed from several is split among them by their mean demand in the last embedded year.
    Once a new BA has begun to report, an hour that it lacks is missing in the former BAs too.

    Args:
        demand_mwh: Demand in MWh, hours × BAs and subregions.

    Returns:
        The same table, with the former BAs' columns carried on.
    """
    bas = regions.balancing_authorities()
    formed_from = bas["formed_from"].dropna().str.split()
    new = [ba for ba in formed_from.index if ba in demand_mwh]
    if not new:
        return demand_mwh
    demand_mwh, hours = demand_mwh.copy(), demand_mwh.index.tz_localize(None)
    summary = pd.read_parquet(FITTED_FILE)
    mean_mwh = summary[summary["year"] == summary["year"].max()].groupby("ba")[HOUR_COLUMNS].mean()
    for former in dict.fromkeys(ba for each in new for ba in formed_from[each]):
        parts = [each for each in new if former in formed_from[each]]
        successor = bas.at[former, "successor"]
        if (successor if pd.notna(successor) else former) not in demand_mwh:
            continue  # Without the BA's main part, a small part would be taken for all of it.
        own_mwh = demand_mwh.get(former, pd.Series(float("nan"), demand_mwh.index))
        total_mwh = own_mwh.mask(hours >= bas.at[former, "retired"], 0.0)
        for each in parts:
            sizes = mean_mwh.loc[formed_from[each]].sum(axis="columns")
            has_begun = demand_mwh[each].notna().cummax()
            part_mwh = demand_mwh[each].where(has_begun, 0) * sizes[former] / sizes.sum()
            total_mwh = total_mwh + part_mwh
        if pd.notna(successor):
            total_mwh = total_mwh.where(demand_mwh[successor].notna().cummax(), own_mwh)
        demand_mwh[former] = total_mwh
        note(f"{former}'s demand now includes what it passed on to {listing(parts)}.")
    return demand_mwh.sort_index(axis="columns")
