"""Electricity use per resident in each area and county, from each utility's EIA-861 figures."""

import numpy as np
import pandas as pd

from foretell import regions
from foretell.projection.people import population_in_year
from foretell.sources.geography.eia861 import Forms
from foretell.sources.geography.population import embedded_census
from foretell.subregions.membership import by_area
from foretell.territory.fallback import RETAIL_PROVIDERS, wires_companies

_SELLER = ["utility", "state", "ba"]
_FIGURES = ["delivered_mwh", "customers"]
_WIRES_COMPANIES = -1  # a utility number for all of them together
_FITTING_ROUNDS = 200
_BULK_MWH_PER_CUSTOMER = 1_000  # such a seller's few customers say nothing of where people live


def utility_use(forms: Forms) -> pd.DataFrame:
    """Estimate the electricity use per resident in each area and county, from utilities' figures.

    The forms give a utility's customers and deliveries by state, and only the names of its
    counties. Iterative proportional fitting finds customers `n` by utility and county that add up
    to each utility's count, and are in proportion to each county's people. Then

        use(utility, county) = deliveries(utility) n(utility, county) / customers(utility)

    Many values of `n` fit, and the choice among them is our own. A county's total comes from the
    most even solution, which risks least. Its division among utilities comes from one that pairs
    large utilities with large counties, since a large utility also lists the small counties that it
    barely enters.

    Args:
        forms: One year's EIA-861 forms.

    Returns:
        The columns `area`, `county_fips` and `mwh_per_resident`, which is the area's annual energy
        in the county over all the county's residents.

    References:
        Deming and Stephan (1940), for the fitting.
    """
    rows = _utility_counties(forms)
    census = population_in_year(embedded_census(), forms.year, nearest=True)
    residents = census[rows["county_fips"]].to_numpy()
    seller = rows.groupby(_SELLER).ngroup().to_numpy()
    county = pd.factorize(rows["county_fips"])[0]
    delivered_mwh, customers = rows[_FIGURES].to_numpy().T

    def spread_mwh(served: np.ndarray) -> np.ndarray:
        for _ in range(_FITTING_ROUNDS):
            fitted = customers * served / np.bincount(seller, served)[seller]
            served = residents * fitted / np.bincount(county, fitted)[county]
        served = np.where(delivered_mwh > _BULK_MWH_PER_CUSTOMER * customers, residents, served)
        return delivered_mwh * served / np.bincount(seller, served)[seller]

    log_size, log_residents = np.log(customers / np.bincount(seller)[seller]), np.log(residents)
    affinity = np.exp((log_size - log_size.mean()) * (log_residents - log_residents.mean()))
    even_mwh, paired_mwh = spread_mwh(residents), spread_mwh(residents * affinity)
    mwh = paired_mwh * (np.bincount(county, even_mwh) / np.bincount(county, paired_mwh))[county]
    rows = rows.assign(mwh_per_resident=mwh / residents)
    return by_area(rows[rows["ba"].isin(regions.modelled_bas())])


def _utility_counties(forms: Forms) -> pd.DataFrame:
    """A row for each utility, BA and county, with the utility's figures for that whole state."""
    is_retailer = forms.sales["part"] == RETAIL_PROVIDERS
    figures = forms.sales[~is_retailer].groupby(_SELLER, as_index=False)[_FIGURES].sum()
    # Wires companies that report no figures deliver, between them, what retailers sell.
    retail = forms.sales[is_retailer].groupby(["state", "ba"], as_index=False)[_FIGURES].sum()
    wires = wires_companies(forms)[["state", "ba", "county_fips"]].drop_duplicates()
    rows = pd.concat(
        [
            forms.service.merge(figures, on=["utility", "state"]),
            wires.merge(retail, on=["state", "ba"]).assign(utility=_WIRES_COMPANIES),
        ]
    )
    rows = rows.drop_duplicates([*_SELLER, "county_fips"], ignore_index=True)
    return rows[(rows[_FIGURES] > 0).all(axis="columns")]
