"""Rules of our own for BA-county pairs that EIA-861 does not report, and a full map needs."""

from collections import Counter
from collections.abc import Set

import numpy as np
import pandas as pd

from foretell import regions
from foretell.sources.geography.eia861 import Forms
from foretell.territory.distances import county_distances_m
from foretell.territory.table import COLUMNS, EMBEDDED_YEARS, embedded_territory

RETAIL_PROVIDERS = "D"  # the part of the sales form that Texas's retailers file
_LEAST_WIRES_COUNTIES = 10  # a smaller utility without sales is taken for a short-form filer
_VOTING_COUNTIES = 5


def wires_companies(forms: Forms) -> pd.DataFrame:
    """Pair the counties of utilities that only own wires with the main BA of the state's retailers.

    In Texas's retail market the sellers list no counties, and the wires companies report no sales.
    """
    retail = forms.sales[
        (forms.sales["part"] == RETAIL_PROVIDERS) & forms.sales["ba"].isin(regions.modelled_bas())
    ]
    sold = retail.groupby(["state", "ba"], as_index=False)["sales_mwh"].sum()
    main_ba = sold.sort_values("sales_mwh", kind="stable").drop_duplicates("state", keep="last")
    wires = forms.service[~forms.service["utility"].isin(forms.sales["utility"])]
    county_count = wires.groupby(["utility", "state"])["county_fips"].transform("size")
    return wires[county_count >= _LEAST_WIRES_COUNTIES].merge(main_ba, on="state")


def merged_bas(forms: Forms) -> pd.DataFrame:
    """Give the rows of `forms.sales` whose BA merged before 2015, relabelled with its successor.

    The forms do not name the successor, so it is inferred for each state. It is the BA that has
    most of the former BA's counties in 2015, among those whose sales in the state had by then grown
    by at least half of the former BA's.
    """
    sales, first_year = forms.sales, EMBEDDED_YEARS[0]
    former = sales[~sales["ba"].isin(["", *regions.balancing_authorities().index])]
    if forms.year >= first_year or former.empty:
        return former.iloc[:0]
    later = embedded_territory(first_year)
    sold_mwh = sales.groupby(["state", "ba"])["sales_mwh"].sum()
    later_mwh = later.groupby(["state", "ba"])["state_sales_mwh"].first()
    growth_mwh = later_mwh - sold_mwh.reindex(later_mwh.index, fill_value=0)
    moved = [former.iloc[:0]]
    for (state, _), rows in former.groupby(["state", "ba"]):
        counties = forms.service.merge(rows, on=["utility", "state"])["county_fips"]
        overlap = later.loc[later["county_fips"].isin(counties)].groupby("ba").size()
        for ba in overlap.sort_values(ascending=False, kind="stable").index:
            if growth_mwh[state, ba] >= rows["sales_mwh"].sum() / 2:
                moved.append(rows.assign(ba=ba))
                break
    return pd.concat(moved)


def retired_bas(year: int, reported_bas: Set[str]) -> pd.DataFrame:
    """Give the sample's 2019 rows for modelled BAs that closed by `year` and so left the forms.

    They keep their counties because their models still predict that load, and their successors'
    models were trained without it.
    """
    retirement = regions.balancing_authorities().loc[regions.modelled_bas(), "retired"]
    gone = set(retirement.index[retirement.dt.year <= year]) - reported_bas
    if not gone:
        return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)
    last = embedded_territory()
    return last[last["ba"].isin(gone)]


def nearby_counties(pairs: pd.DataFrame) -> pd.DataFrame:
    """For each county without a BA, the commonest BA of the five nearest counties that have one.

    They are taken from its own state, if any there has a BA. A tie goes to the nearest.
    """
    state = regions.counties()["state"]
    is_served = state.index.isin(pairs["county_fips"])
    served, chosen = state[is_served], {}
    for own_state, lacking in state[~is_served].groupby(state):
        in_state = served[served == own_state]
        voters = (in_state if len(in_state) else served).index.to_numpy()
        theirs = pairs[pairs["county_fips"].isin(voters)].sort_values("ba")
        bas_of = theirs.groupby("county_fips")["ba"].agg(list)
        distances_m = county_distances_m(lacking.index.to_numpy(), voters)
        nearest = voters[np.argsort(distances_m, kind="stable")[:, :_VOTING_COUNTIES]]
        for county, neighbours in zip(lacking.index, nearest, strict=True):
            votes = Counter(ba for neighbour in neighbours for ba in bas_of[neighbour])
            chosen[county] = votes.most_common(1)[0][0]
    unserved = state.index[~is_served]
    return pd.DataFrame({"ba": unserved.map(chosen).astype("str"), "county_fips": unserved})
