"""Weighting the weather of several places into that of their BA."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from foretell.errors import InputError, listing, note
from foretell.sources.weather.tables import WeatherRows


def combine_places(pieces: Sequence[WeatherRows]) -> list[WeatherRows]:
    """Replace the rows of a BA's places, where it has several, by their weighted mean."""
    combined = [piece for piece in pieces if piece.place is None]
    by_ba = defaultdict(list)
    for piece in pieces:
        for ba in piece.regions.categories if piece.place is not None else ():
            by_ba[ba].append(piece.take(np.asarray(piece.regions == ba)))
    for ba, own in by_ba.items():
        own = _nearest_readings(own)
        combined += [_mean(ba, own)] if len({piece.place for piece in own}) > 1 else own
    return combined


def _nearest_readings(pieces: list[WeatherRows]) -> list[WeatherRows]:
    """Where two files give a place the same hour, keep the reading that is nearer to the hour.

    One year's file may end with 23:53, and the next year's begin with 00:00.
    """
    if len(pieces) < 2 or all(piece.off_hour is None for piece in pieces):
        return pieces
    rows = pd.concat(
        pd.DataFrame({"place": p.place, "hour": p.hours, "off_hour": _minutes_from_hour(p)})
        for p in pieces
    )
    is_nearest = rows["off_hour"] == rows.groupby(["place", "hour"])["off_hour"].transform("min")
    masks = np.split(is_nearest.to_numpy(), np.cumsum([len(piece.hours) for piece in pieces]))
    return [piece.take(mask) for piece, mask in zip(pieces, masks, strict=False) if mask.any()]


def _minutes_from_hour(piece: WeatherRows) -> np.ndarray:
    """How far each reading is from its hour. One without a temperature counts as an hour more."""
    minutes = 0 if piece.off_hour is None else piece.off_hour / np.timedelta64(1, "m")
    return minutes + 60 * np.isnan(piece.values.get("T2", np.zeros(len(piece.hours))))


def _mean(ba: str, pieces: list[WeatherRows]) -> WeatherRows:
    """Compute the weighted mean of a BA's places in each hour, over the places that have a value.

        mean = Σ weight × value / Σ weight

    In an hour that lacks some places' temperatures, each of the others is first moved by its usual
    difference from the mean. Otherwise an hour that lacks a cool place would pass for a warm hour.

    Args:
        ba: The BA's code.
        pieces: The rows of its places.

    Returns:
        The BA's rows, one for each hour.
    """
    rows = pd.concat(
        pd.DataFrame({"hour": p.hours, "place": p.place, "weight": weights, **p.values})
        for p, weights in zip(pieces, _weights(ba, pieces), strict=True)
    )
    if rows.duplicated(["hour", "place"]).any():  # A place's variables may come in several files.
        same = rows.groupby(["hour", "place"])
        if len(clashes := same.size().index[(same.nunique() > 1).any(axis=1)]):
            hour, place = clashes[0]
            files = dict.fromkeys(p.path for p in pieces if p.place == place and hour in p.hours)
            raise InputError(f"{listing(files)}: two values for {place} at {hour:%Y-%m-%d %H:%M}")
        rows = same.first().reset_index()
    if "T2" not in rows:
        raise InputError(f"{pieces[0].path}: lacks T2, the temperature")
    wide = rows.pivot(index="hour", columns="place")
    weights = wide["weight"].fillna(0)
    if short := int((wide["T2"].count(axis=1) < weights.shape[1]).sum()):
        note(f"the weather of {ba} is the mean of only some of its places in {short:,} hours")

    def mean(values: pd.DataFrame) -> pd.Series:
        return (values * weights).sum(axis=1) / weights.where(values.notna()).sum(axis=1)

    means = {name: mean(wide[name]) for name in rows.columns.drop(["hour", "place", "weight"])}
    offsets_k = wide["T2"].sub(means["T2"], axis=0).dropna().mean().fillna(0)
    is_short = wide["T2"].isna().any(axis=1)
    means["T2"] = means["T2"].mask(is_short, mean(wide["T2"] - offsets_k))
    values = {name: series.to_numpy(np.float32) for name, series in means.items()}
    return WeatherRows(
        pieces[0].path, wide.index.to_numpy(), pd.Categorical([ba] * len(wide)), values
    )


def _weights(ba: str, pieces: list[WeatherRows]) -> list[np.ndarray]:
    """Each piece's weights: as given for every place, or else all equal."""
    unweighted = {p.place: p.path for p in pieces if p.weights is None}
    if unweighted and any(piece.weights is not None for piece in pieces):
        place, path = next(iter(unweighted.items()))
        raise InputError(
            f"{path}: gives no weight for the place {place}, though others in {ba} have one. "
            "Add it to reading.place_weights"
        )
    if unweighted:
        note(
            f"the {len(unweighted)} places of {ba} count equally. To weight them, add a column "
            "`weight`, or set reading.place_weights"
        )
    return [np.ones(len(p.hours)) if p.weights is None else p.weights for p in pieces]
