"""Load and weights by area, which is a subregion where the BA reports them and else the whole BA.

Two questions are answered here. `share_model` says how a BA's load is divided among its subregions
in each hour, from the `features` and by the `fitting`. `placement` says which counties each area's
annual energy lies in, from `utility_use` and `membership`.
"""

# ruff: noqa: F401

from foretell.subregions.checks import check_areas_sum_to_bas, check_positive_use, check_share_model
from foretell.subregions.defaults import (
    default_share_model,
    fit_subregion_defaults,
    load_utility_use,
)
from foretell.subregions.fitting import fit_share_model
from foretell.subregions.placement import area_shares, area_weights, observed_use, place_energy
from foretell.subregions.share_model import ShareModel, area_load, subregion_load
from foretell.subregions.split import Split
