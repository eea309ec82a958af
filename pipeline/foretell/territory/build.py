"""From one year's EIA-861 forms to the counties and the sales of each modelled BA."""

from functools import cache

import pandas as pd

import foretell_data
from foretell import regions
from foretell.errors import InputError, listing, note
from foretell.sources.geography.eia861 import Forms
from foretell.territory import fallback
from foretell.territory.table import FALLBACK, FIGURES, NEARBY_COUNTIES, REPORTED, in_order

_PAIR = ["ba", "county_fips"]
_METERED_YEARS = (2016, 2018)  # the sample's training years; 2019 is kept for scoring


def build_territory(forms: Forms) -> pd.DataFrame:
    """Find each modelled BA's counties and sales from one year's EIA-861 forms.

    Utilities' counties and sales are joined on utility and state. TELL joins on utility alone,
    which spreads a utility's BA in one state to its counties in all others. The rules of `fallback`
    then give a BA to every county that is left. Notes report what is left out, and each fallback.

    Args:
        forms: As from `read_eia861`.

    Returns:
        The table that `load_territory` describes.
    """
    modelled = forms.sales[forms.sales["ba"].isin(regions.modelled_bas())]
    pairs = _joined(forms, modelled)
    if pairs.empty:
        raise InputError(
            f"EIA-861 {forms.year}: no utility has both counties and sales in a modelled BA"
        )
    merged = fallback.merged_bas(forms)
    sales = pd.concat([modelled, merged])
    sales_mwh = sales.groupby(["ba", "state"])["sales_mwh"].sum().clip(lower=0)
    retired = fallback.retired_bas(forms.year, set(pairs["ba"]))
    sales_mwh = retired.groupby(["ba", "state"])["state_sales_mwh"].first().combine_first(sales_mwh)

    pairs = pairs.assign(origin=REPORTED, fallback_rule="")
    pairs = _add(pairs, fallback.wires_companies(forms), "wires company", forms.year)
    pairs = _add(pairs, _joined(forms, merged), "merged BA", forms.year)
    pairs = _add(pairs, retired, "retired BA", forms.year)
    pairs = _add(pairs, fallback.nearby_counties(pairs), NEARBY_COUNTIES, forms.year)
    pairs["state"] = regions.counties()["state"].reindex(pairs["county_fips"]).array
    _note_left_out(forms, pairs, sales_mwh, merged)

    total_mwh = forms.sales.groupby("state")["sales_mwh"].sum().clip(lower=0)
    territory = (
        pairs.join(sales_mwh.round().rename("state_sales_mwh"), on=["ba", "state"])
        .join(total_mwh.round().rename("state_total_sales_mwh"), on="state")
        .join(_metered_share(sales_mwh.groupby("ba").sum()), on="ba")
    )
    defaults = {column: default for column, (_, default) in FIGURES.items()}
    return in_order(territory.fillna(defaults))


def unmatched_utilities(forms: Forms) -> pd.DataFrame:
    """List the utilities that have counties in a state where no form gives them a BA.

    The columns are `utility`, `utility_name`, `state` and `county_count`, with the most counties
    first.
    """
    links = forms.sales.loc[forms.sales["ba"] != "", ["utility", "state"]].drop_duplicates()
    joined = forms.service.merge(links, how="left_anti", on=["utility", "state"])
    counts = joined.groupby(["utility", "utility_name", "state"]).size().rename("county_count")
    return counts.sort_values(ascending=False, kind="stable").reset_index()


def _joined(forms: Forms, sales: pd.DataFrame) -> pd.DataFrame:
    """The pairs of each utility's BAs and counties, state by state."""
    links = sales[["utility", "state", "ba"]].drop_duplicates()
    return forms.service.merge(links, on=["utility", "state"])[_PAIR].drop_duplicates()


def _add(pairs: pd.DataFrame, offered: pd.DataFrame, rule: str, year: int) -> pd.DataFrame:
    """Append the pairs that a fallback offers and that are not there yet."""
    offered = offered[_PAIR].assign(origin=FALLBACK, fallback_rule=rule)
    both = pd.concat([pairs, offered]).drop_duplicates(_PAIR, ignore_index=True)
    added = both.iloc[len(pairs) :].sort_values(_PAIR)
    if len(added):
        named = map("{:05d} to {}".format, added["county_fips"], added["ba"])
        note(f"EIA-861 {year}: the fallback '{rule}' gave county {listing(named, 5)}")
    return both


def _note_left_out(
    forms: Forms, pairs: pd.DataFrame, sales_mwh: pd.Series, merged: pd.DataFrame
) -> None:
    unmatched = unmatched_utilities(forms)
    if len(unmatched):
        named = map("{} ({})".format, unmatched["utility_name"], unmatched["state"])
        note(
            f"EIA-861 {forms.year}: these utilities list counties in a state where they report no "
            f"BA: {listing(named, 5)}. `foretell territory --unmatched FILE` lists them all"
        )
    if len(merged):
        moves = sorted(set(forms.sales.loc[merged.index, "ba"] + " as " + merged["ba"]))
        note(f"EIA-861 {forms.year}: read {listing(moves)}, judging by the forms of 2015")
    if others := sorted(set(forms.sales["ba"].drop(merged.index)) - {"", *regions.modelled_bas()}):
        names = (f"{ba} ({forms.ba_names[ba]})" if ba in forms.ba_names else ba for ba in others)
        note(f"EIA-861 {forms.year}: left out {listing(names)}, for which there is no load model")
    placed = sales_mwh.index.isin(pd.MultiIndex.from_frame(pairs[["ba", "state"]]))
    unplaced = sales_mwh[~placed & (sales_mwh > 0)].sort_values(ascending=False)
    if len(unplaced):
        sales = (f"{ba} in {state} ({mwh:,.0f} MWh)" for (ba, state), mwh in unplaced.items())
        note(
            f"EIA-861 {forms.year}: these sales have no county, so their load goes to the BA's "
            f"other states: {listing(sales, 5)}"
        )


def _metered_share(sales_mwh: pd.Series) -> pd.Series:
    """Compute the part of each BA's annual sales that shows in its own demand.

        share = mean annual demand of 2016-2018 / sales, held between 0.01 and 1

    A few BAs meter far less than is sold in their name, because most of their members' load sits on
    a neighbour's wires. Without this share, those members' counties would get too little load.
    """
    share = (_yearly_demand_mwh() / sales_mwh).clip(0.01, 1).round(2)
    return share.rename("metered_share")


@cache
def _yearly_demand_mwh() -> pd.Series:
    history = pd.read_parquet(
        foretell_data.path("sample/ba_history_2016_2019.parquet"),
        columns=["ba", "time_utc", "demand_mwh"],
    )
    history = history[history["time_utc"].dt.year.between(*_METERED_YEARS)]
    mean_mwh = history["demand_mwh"].astype(float).groupby(history["ba"]).mean()
    return mean_mwh.set_axis(mean_mwh.index.astype(str)) * 8760
