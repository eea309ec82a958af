"""Copy-Paste Imputation and its three baselines on BA loads summed into meter readings.

    python benchmarks/cleaning_meters.py [--bas N] [--no-prophet]

The loads are Ruggles et al.'s cleaned values for 2019. Prophet comes with the `bench` extra.
"""

import argparse
import logging

import numpy as np
import pandas as pd

import cleaning_protocol as protocol
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.kriging import regression_kriging
from foretell.cleaning.panel import Panel
from peers import SHARED


def prophet(use: np.ndarray, _gaps: Gaps, calendar: LocalCalendar) -> np.ndarray:
    from prophet import Prophet

    table = pd.DataFrame({"ds": calendar.stamps.tz_localize(None), "y": use})
    # Left to itself, Prophet fits no yearly cycle on a single year.
    model = Prophet(yearly_seasonality=True, uncertainty_samples=0).fit(table.dropna())
    return np.where(np.isnan(use), model.predict(table[["ds"]])["yhat"], use)


def kriging(use: np.ndarray, gaps: Gaps, calendar: LocalCalendar) -> np.ndarray:
    """The default filler on this one series, brought to each gap's energy."""
    return gaps.scale(regression_kriging(Panel(use[None], [""], [calendar]))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bas", type=int, help="only the first so many BAs")
    parser.add_argument("--no-prophet", dest="prophet", action="store_false")
    options = parser.parse_args()
    logging.disable(logging.ERROR)
    loads = protocol.ruggles(SHARED, "cleaned_mwh").loc["2019"].iloc[:, : options.bas].astype(float)
    others = {"prophet": prophet, "kriging": kriging} if options.prophet else {"kriging": kriging}
    scores = pd.concat(
        {
            f"{share:.0%}": protocol.meter_trial(loads, share, others)
            for share in protocol.MISSING_SHARES
        },
        axis=1,
    )
    for title, measure in (("MAPE_p", "mape_p"), ("WAPE_E", "wape_e")):
        table = 100 * scores.xs(measure, axis=1, level=1)
        print(f"\n{title} in %, by share missing\n{table.to_string(float_format='{:.3g}'.format)}")


if __name__ == "__main__":
    main()
