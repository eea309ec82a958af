"""Checks of the sectors' sizes, and warnings about load that would be better described."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.projection.county_load import is_perturbed
from foretell.projection.sectors.model import model_of
from foretell.projection.sectors.sizing import SizedSector
from foretell.regions import counties

_MOST_SCALING = 1.25
_OTHER_SOURCES = ("Stand-in", "GCAM-USA", "EIA-930")


def check_energy_per_unit(sectors: Sequence[SizedSector]) -> Verdict:
    """In every place, a home, a vehicle and a MW use or make what is physically possible."""
    ranges = []
    for sector in (each for each in sectors if len(each.rows)):
        model, label = model_of(sector.perturbation), sector.perturbation.label
        mwh = sector.rows.groupby("place")["unit_mwh"].first().abs().rename(_code)
        least, most = model.unit_mwh_range
        if len(odd := mwh[~mwh.round(6).between(least, most)]):
            places = listing((f"{place} ({each:,.2f})" for place, each in odd.items()), 5)
            bounds = f"{least:,g} to {most:,g} MWh a year"
            return Verdict(False, f"{label}: a {model.unit} is not within {bounds} in {places}.")
        ranges.append(f"{label} {mwh.min():,.1f} to {mwh.max():,.1f} for each {model.unit}")
    return Verdict(True, f"MWh a year: {listing(ranges) or 'nothing is added'}.")


def check_units_fit(sectors: Sequence[SizedSector]) -> Verdict:
    """No sector has more units than there is room for, such as more heat pumps than homes.

    All entries of a sector count together, in each state and in each entry's own counties.
    """
    for sector in sectors:
        model, label = model_of(sector.perturbation), sector.perturbation.label
        if not model.most_units:
            continue
        room = model.most_units().to_frame("most").assign(units=0.0)
        for other in (s for s in sectors if s.perturbation.sector == sector.perturbation.sector):
            by_county = other.rows.groupby("county_fips")["units"].sum()
            room.loc[by_county.index, "units"] += by_county
        totals = room.groupby(counties()["state"]).sum()
        totals.loc["its regions"] = room.loc[sector.rows["county_fips"].unique()].sum()
        if len(over := totals[totals["units"] > totals["most"]]):
            where, (most, units) = over.index[-1], over.iloc[-1]
            return Verdict(
                False,
                f"{label} comes to {units:,.0f} {model.unit}s in {where}, where there are "
                f"{most:,.0f}. Make it smaller, or give it more regions.",
            )
    return Verdict(True, "No region has more heat pumps than homes.")


def check_growth_has_a_shape(projection: xr.Dataset) -> Verdict:
    """No planner's target scales the base year's load up by more than a quarter.

    The part of a target that perturbations take does not count, since they have their own shapes.
    """
    scaled = []
    for level, prefix in (("ba", "ba_"), ("state", "")):
        if f"{prefix}target_source" not in projection:
            continue
        mwh = projection[f"{level}_load_mwh"].values.sum(axis=0)
        if is_perturbed(projection):
            added_mwh = projection["added_mwh"].values.sum(axis=0)
            mwh = mwh - added_mwh @ projection[f"added_{level}_share"].values
        with np.errstate(invalid="ignore", divide="ignore"):
            factors = mwh / projection[f"raw_{level}_load_mwh"].values.sum(axis=0)
        sources = projection[f"{prefix}target_source"].values
        scaled += [
            f"{region} ({factor - 1:+.0%})"
            for region, factor, source in zip(
                projection.indexes[level], factors, sources, strict=True
            )
            if source and not source.startswith(_OTHER_SOURCES) and factor > _MOST_SCALING
        ]
    if not scaled:
        return Verdict(True, "No planner's target scales today's load by more than a quarter.")
    return Verdict(
        False,
        f"The target of {listing(scaled, 5)} merely scales today's hourly shape, so its peaks may "
        "be far off. Say what the growth is made of with sectors, as in `perturbations: "
        "[{sector: data_centres, annual_twh: ..., within_target: true}]`; see docs/sectors.md.",
    )


def _code(place: str) -> str:
    return place.rpartition("/")[2]
