"""Load and weights by area: a subregion where the BA reports them, and else the whole BA."""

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
