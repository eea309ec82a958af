"""One look for every plot, applied figure by figure: Matplotlib's settings stay as they are."""

import functools
import inspect
import math
import textwrap
from collections.abc import Callable, Iterable
from datetime import timedelta, timezone
from typing import Any, ParamSpec

import matplotlib
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from foretell.places import LEVEL_WORDS, code_of

PANEL_CHARACTERS = 40  # in one line of the title over a half-width panel

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
INK = "#1B2530"
GREY = "#66717D"
SILVER = "#A9B1BA"
PALE = "#E4E7EB"

LOAD_COLOURS = "magma_r"
WIDTH_INCHES = 7.2  # two columns of a journal page

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a scenario may have $ in its name
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.dpi": 150,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.constrained_layout.h_pad": 0.06,
}
_TITLE_CHARACTERS = 78
_NOTE_CHARACTERS = 135

Arguments = ParamSpec("Arguments")


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make `plot` draw in foretell's style, and accept any name for its `region` or `ba`."""
    signature = inspect.signature(plot)

    @functools.wraps(plot)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        given = call.arguments
        for name, level in (("region", given.get("level")), ("ba", "ba")):
            if given.get(name) is not None and level in LEVEL_WORDS:
                given[name] = code_of(given[name], level)
        with matplotlib.rc_context(_STYLE):
            figure = plot(*call.args, **call.kwargs)
            for axes in figure.axes:
                # Ticks are made when the figure is drawn, which is after this style has lapsed.
                axes.tick_params(
                    which="both",
                    color=GREY,
                    labelcolor=INK,
                    labelsize=_STYLE["xtick.labelsize"],
                    grid_color=PALE,
                    grid_linewidth=_STYLE["grid.linewidth"],
                )
        return figure

    return in_style


def new_figure(title: str, height_inches: float, stand_ins: Iterable[str] = ()) -> Figure:
    """A titled figure, with a footnote that names the stand-ins that it rests on."""
    figure = Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    title = textwrap.fill(title, _TITLE_CHARACTERS)
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5, fontweight="bold")
    footnote = "\n".join(
        textwrap.fill(f"Stand-in · {text}", _NOTE_CHARACTERS) for text in stand_ins
    )
    if footnote:
        figure.supxlabel(footnote, x=0.01, ha="left", fontsize=7, color=GREY)
    return figure


def plain_numbers(axis: Axis) -> None:
    """Label an axis 0.5 and 12,000 in place of powers of ten."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−")))
    axis.set_minor_formatter(NullFormatter())


def label_load(axes: Axes, quantity: str = "Load") -> None:
    """Label the y axis as hourly load. An hour's MWh are its mean MW."""
    axes.set_ylabel(f"{quantity} (MW)")
    plain_numbers(axes.yaxis)


def label_months(axes: Axes) -> None:
    """Label the x axis with months, and with years where it spans several."""
    axes.margins(x=0)
    first_day, last_day = axes.get_xlim()
    years = math.ceil((last_day - first_day) / 367)
    axes.xaxis.set_major_locator(dates.MonthLocator(range(1, 13, 1 if years == 1 else 6)))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%b" if years == 1 else "%b\n%Y"))
    axes.set_xlabel("Month")


def label_week(axes: Axes, utc_offset_hours: int) -> None:
    """Label the x axis of a week of UTC stamps with local days, each under its noon."""
    clock = timezone(timedelta(hours=utc_offset_hours))
    axes.margins(x=0)
    axes.xaxis.set_major_locator(dates.DayLocator(tz=clock))
    axes.xaxis.set_major_formatter(NullFormatter())
    axes.xaxis.set_minor_locator(dates.HourLocator(12, tz=clock))
    axes.xaxis.set_minor_formatter(dates.DateFormatter("%a\n%d %b", tz=clock))
    axes.tick_params("x", which="minor", length=0)
    axes.set_xlabel(f"Peak week ({clock_name(utc_offset_hours)})")


def legend_above(axes: Axes, columns: int = 4) -> None:
    """Put the legend in a row above the data, where it hides none."""
    legend = axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.1)
    for line in legend.get_lines():
        line.set_linewidth(_STYLE["lines.linewidth"])  # a year's hairline is too faint for a key


def colour_bar(coloured: ScalarMappable, axes: Axes, **layout: Any) -> Colorbar:
    """Add the key to some colours, with no frame, beside their axes."""
    bar = axes.figure.colorbar(coloured, ax=axes, **layout)
    bar.ax.spines["outline"].set_visible(False)
    return bar


def clock_name(utc_offset_hours: int) -> str:
    """``"UTC−6"``."""
    return f"UTC{utc_offset_hours:+d}".replace("-", "−") if utc_offset_hours else "UTC"
