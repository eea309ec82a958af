"""Made-up load series for the cleaning tests."""

import numpy as np
import pandas as pd

from foretell.cleaning import CleaningSettings
from foretell.cleaning.panel import Panel


def stamps(count, freq="h", start="2018-03-05"):
    """Interval ends from the first of a Monday, so that row 24 d + h is hour h + 1 of day d."""
    first = pd.Timestamp(start) + pd.tseries.frequencies.to_offset(freq)
    return pd.date_range(first, periods=count, freq=freq, tz="UTC", name="time_utc", unit="us")


def loads(days=60, names="a", freq="h", seed=0):
    """Series near 1,000 with a daily and a weekly cycle, weather in common, and their own noise."""
    per_day = pd.Timedelta(days=1) // pd.Timedelta(pd.tseries.frequencies.to_offset(freq))
    time = np.arange(days * per_day) / per_day
    random = np.random.default_rng(seed)
    weather = np.interp(time, np.arange(days + 1), random.normal(0, 0.05, days + 1))
    cycle = -0.2 * np.cos(2 * np.pi * (time - 0.17)) - 0.06 * np.cos(4 * np.pi * (time - 0.1))
    shape = 1000 * np.exp(cycle + weather - 0.06 * (time % 7 >= 5))
    series = {name: shape * random.lognormal(0, 0.005, len(time)) for name in names}
    return pd.DataFrame(series, stamps(len(time), freq))


def table(values, freq="h"):
    return pd.DataFrame({"a": np.asarray(values, dtype=float)}, stamps(len(values), freq))


def calendar_of(wide):
    return Panel.from_wide(wide, CleaningSettings()).calendars[0]


def flagged(flags, name="a"):
    """The flags of one series by row number."""
    return flags[name].reset_index(drop=True).dropna().to_dict()


def mape(estimate, truth):
    return 100 * np.abs(np.asarray(estimate) / np.asarray(truth) - 1).mean()


def outage_day(day=23, days=56):
    """A home's summer load as in Lopes's example: truth, and the same with one outage.

    The outage takes part of hour 9 and all of hours 10-12; the payback is in hours 13 and 14,
    and all but over in hour 15.
    """
    night, morning = [0.9, 0.8, 0.7, 0.65, 0.65, 0.7], [0.9, 1.3, 1.3, 1.2, 1.25, 1.35]
    afternoon, evening = [1.5, 1.65, 1.8, 1.95, 2.1, 2.15], [2.05, 1.9, 1.8, 1.6, 1.35, 1.1]
    random = np.random.default_rng(1)
    levels = random.normal(1, 0.05, (days, 1)) * random.normal(1, 0.02, (days, 24))
    truth = table((levels * (night + morning + afternoon + evening)).ravel())
    hit = truth.copy()
    hit.iloc[24 * day + 8 : 24 * day + 15, 0] *= [0.85, 0, 0, 0, 1.8, 1.45, 1.08]
    return truth, hit
