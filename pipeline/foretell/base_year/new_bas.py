"""The demand of BAs that were formed after the models' own, handed back to those that they left."""

import pandas as pd

from foretell import regions
from foretell.base_year.observed import EMBEDDED, HOURS
from foretell.errors import listing, note


def with_former_bas(demand_mwh: pd.DataFrame) -> pd.DataFrame:
    """Hours × series, with each new BA's MWh also counted in the modelled BAs that it came from.

    Territories and models are those of the former BAs, so their series have to go on. A BA that
    was formed from several is split by their mean load in the last embedded year. An hour that
    the new BA lacks, once it has begun, is missing in the former one too.
    """
    bas = regions.balancing_authorities()
    formed_from = bas["formed_from"].dropna().str.split()
    new = [ba for ba in formed_from.index if ba in demand_mwh]
    if not new:
        return demand_mwh
    demand_mwh, hours = demand_mwh.copy(), demand_mwh.index.tz_localize(None)
    summary = pd.read_parquet(EMBEDDED)
    mean_mwh = summary[summary["year"] == summary["year"].max()].groupby("ba")[HOURS].mean()
    for former in dict.fromkeys(ba for each in new for ba in formed_from[each]):
        parts = [each for each in new if former in formed_from[each]]
        successor = bas.at[former, "successor"]
        if (successor if pd.notna(successor) else former) not in demand_mwh:
            continue  # A part alone would pass for the whole.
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
        note(f"{former}'s demand goes on with that of {listing(parts)}, which it gave load to")
    return demand_mwh.sort_index(axis="columns")
