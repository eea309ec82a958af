"""The plot of modelled against observed subregions."""

import pandas as pd
from matplotlib.figure import Figure

from foretell.errors import InputError, listing
from foretell.outputs.plots import style


@style.styled
def subregions_against_observed(subregion_scores: pd.DataFrame | None) -> Figure:
    """Plot the subregions' peaks and hourly errors in a year that their fit left out.

    Each subregion's own hourly shape is compared with simply taking its BA's shape.

    Args:
        subregion_scores: From `Results.subregion_scores()`.

    Returns:
        A figure with a panel of peaks over mean load, and one of MAPE in percent.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> scores = pd.DataFrame({
        ...     "year": 2024,
        ...     "mean_mwh": [1000, 2000],
        ...     "observed_peak_mwh": [1800, 3000],
        ...     "modelled_peak_mwh": [1750, 3100],
        ...     "ba_shape_peak_mwh": [1600, 3200],
        ...     "mape": [0.02, 0.04],
        ...     "ba_shape_mape": [0.05, 0.07],
        ... })
        >>> plots.subregions_against_observed(scores).axes[1].get_title("left")
        'Median 3.0%, against 6.0%'
    """
    if subregion_scores is None or subregion_scores.empty:
        raise InputError("there is nothing to plot: these runs have no subregions")
    scores = subregion_scores
    years = listing(sorted(scores["year"].unique()))
    figure = style.new_figure(f"{len(scores)} subregions, modelled against observed in {years}", 4)
    peak_axes, error_axes = figure.subplots(1, 2)
    observed = scores["observed_peak_mwh"] / scores["mean_mwh"]
    for column, label, look in [
        ("ba_shape_peak_mwh", "The BA's shape", {"color": style.GREY, "markerfacecolor": "none"}),
        ("modelled_peak_mwh", "Its own shape", {"color": style.BLUE}),
    ]:
        (marks,) = peak_axes.plot(observed, scores[column] / scores["mean_mwh"], "o", label=label)
        marks.set(markersize=3.5, **look)
    peak_axes.set(xlabel="Observed peak / mean load", ylabel="Modelled peak / mean load")
    style.legend_above(peak_axes)

    borrowed_pct, own_pct = 100 * scores["ba_shape_mape"], 100 * scores["mape"]
    error_axes.plot(borrowed_pct, own_pct, "o", color=style.BLUE, markersize=3.5)
    error_axes.set(
        xlabel="Hourly error with the BA's shape (%)",
        ylabel="Hourly error with its own shape (%)",
        title=f"Median {own_pct.median():.1f}%, against {borrowed_pct.median():.1f}%",
    )
    for axes, start in ((peak_axes, observed.min()), (error_axes, 0)):
        axes.axline((start, start), slope=1, color=style.GREY, linestyle="--", linewidth=0.8)
    return figure
