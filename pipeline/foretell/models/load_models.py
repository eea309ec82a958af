"""The trained models of all BAs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from foretell.errors import InputError, listing, note
from foretell.hours import as_utc
from foretell.models import storage
from foretell.models.ba_model import BaModel
from foretell.models.calendar_features import shared_calendar
from foretell.models.weather_features import (
    BaWeather,
    has_weather,
    weather_by_ba,
    weather_rows,
    with_neighbours,
)
from foretell.parallel import map_threads, one_thread
from foretell.settings.model import WEATHER_VARIABLES

_MISSING_WEATHER_ADVICE = (
    "which the load models need. Train them on weather of this source (inputs.weather), or set "
    "`correct_weather: true` to estimate what future weather lacks."
)


@dataclass(frozen=True, eq=False)
class LoadModels:
    """The load models of all BAs that could be trained.

    Example:
        >>> import foretell_data
        >>> from foretell.models import LoadModels
        >>> from foretell.weather import read_historical_weather
        >>> models = LoadModels.load(foretell_data.path("fitted/models.zip"))
        >>> len(models.bas), models.last_training_year
        (54, 2018)
        >>> sample = foretell_data.path("sample/ba_history_2016_2019.parquet")
        >>> august = read_historical_weather([sample]).sel(time_utc="2019-08")
        >>> load_mwh = models.predict(august)
        >>> print(f"ERCOT's peak: {load_mwh['ERCO'].max() / 1000:.0f} GW")
        ERCOT's peak: 74 GW
    """

    by_ba: Mapping[str, BaModel] = field(repr=False)
    skipped: dict[str, str] = field(default_factory=dict)
    """Why each other BA has no model."""
    retrained: list[str] = field(default_factory=list)
    """The BAs that `train_models` trained anew and did not reuse. `save` does not keep this."""

    @property
    def bas(self) -> list[str]:
        """The BAs that have a model, in alphabetical order."""
        return sorted(self.by_ba)

    @property
    def last_training_year(self) -> int:
        """The latest year that any of the models learnt from."""
        return max(max(model.train_years) for model in self.by_ba.values())

    def save(self, path: Path) -> None:
        """Write the models to one zip archive of JSON and NumPy arrays.

        Equal models give equal bytes.

        Args:
            path: The file to write.
        """
        storage.write_models(Path(path), self.by_ba, self.skipped)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read models that `save` wrote. This does not need scikit-learn.

        Args:
            path: The zip archive.

        Returns:
            The models.

        Raises:
            InputError: If the file is missing, damaged or of another format version.
        """
        return cls(*storage.read_models(Path(path)))

    def predict(
        self,
        weather: xr.Dataset,
        *,
        as_of_year: int | None = None,
        jobs: int | None = 1,
        bounded: bool = False,
        every_hours: int = 1,
    ) -> pd.DataFrame:
        """Predict each BA's hourly load from its weather.

        Args:
            weather: Consecutive hours, (time_utc, ba), with every BA and every variable that the
                models were trained on.
            as_of_year: A BA's customers changed over the training years. If this is given, every
                hour has the customers of that year, so that weather years differ only by their
                weather and calendar.
            jobs: How many threads share the BAs, or None for one on each core. The result is the
                same for any number.
            bounded: Whether load levels off in weather beyond the training range, as it does by
                default in a run. Otherwise it goes on in a straight line.
            every_hours: Predict only every so many hours, starting with the first.

        Returns:
            Load in MWh as float32, hours × BAs. It is NaN where a BA's weather is missing.
        """
        hours = as_utc(weather.indexes["time_utc"])[::every_hours]
        timezones = {model.timezone for model in self.by_ba.values()}
        calendars = {
            timezone: shared_calendar(hours, timezone, as_of_year) for timezone in timezones
        }
        load = np.full((len(self.by_ba), len(hours)), np.nan, dtype=np.float32)

        def predict_ba(task: tuple[int, BaModel, BaWeather, np.ndarray]) -> None:
            position, model, own, known = task
            rows = weather_rows(own, model.regression.params.weather_features)
            rows, known = np.ascontiguousarray(rows[:, ::every_hours]), known[::every_hours]
            predicted = model.regression.predict(rows, calendars[model.timezone], bounded=bounded)
            np.copyto(load[position], predicted, where=known)

        with one_thread():
            map_threads(predict_ba, self._with_weather(weather), jobs)
        return pd.DataFrame(load.T, index=hours, columns=pd.Index(self.bas, name="ba"))

    @property
    def air_range_k(self) -> pd.DataFrame:
        """The `lowest` and `highest` hourly temperature in training, in K, by BA."""
        ranges = [self.by_ba[ba].air_range_k for ba in self.bas]
        return pd.DataFrame(ranges, pd.Index(self.bas, name="ba"), ["lowest", "highest"])

    def share_beyond_training(self, weather: xr.Dataset) -> pd.Series:
        """Measure how much of some weather is hotter or colder than any in training.

        Args:
            weather: Hours with the temperature `T2` in K, (time_utc, ba).

        Returns:
            For each BA, the share (0-1) of its hours that lie outside its `air_range_k`.
        """
        return share_beyond(weather["T2"].transpose("time_utc", "ba").to_pandas(), self.air_range_k)

    @property
    def interval_ratios(self) -> xr.DataArray:
        """What to multiply a prediction by for its 90% interval: (bound, month, UTC hour, ba)."""
        half_width = np.stack([self.by_ba[ba].interval_half_width for ba in self.bas], axis=-1)
        return xr.DataArray(
            np.exp([-half_width, half_width]),
            coords={
                "bound": ["lower", "upper"],
                "month": np.arange(1, 13),
                "hour": np.arange(24),
                "ba": self.bas,
            },
            name="interval_ratio",
        )

    def _with_weather(
        self, weather: xr.Dataset
    ) -> Iterator[tuple[int, BaModel, BaWeather, np.ndarray]]:
        """For each BA with weather: its position, model and weather, and which hours have it."""
        needed = {ba: model.regression.params.variables for ba, model in self.by_ba.items()}
        wanted = {name for names in needed.values() for name in names}
        if absent := [name for name in WEATHER_VARIABLES if name in wanted and name not in weather]:
            raise InputError(f"The weather lacks {listing(absent)}, {_MISSING_WEATHER_ADVICE}")
        weathers = weather_by_ba(weather, self.bas)
        for position, ba in enumerate(self.bas):
            model, held = self.by_ba[ba], with_neighbours(weathers, ba, needed[ba])
            own = {
                name: model.regression.fill_missing_neighbour(name, held[name])
                for name in needed[ba]
            }
            known = has_weather(own)
            if known.any():
                yield position, model, own, known
            elif np.isfinite(own["T2"]).any():
                absent = [name for name, values in own.items() if np.isnan(values).all()]
                note(f"The weather of {ba} lacks {listing(absent)}, {_MISSING_WEATHER_ADVICE}")


def share_beyond(air_k: pd.DataFrame, range_k: pd.DataFrame) -> pd.Series:
    """Measure the share of each BA's hours that lie outside its training temperatures.

    Args:
        air_k: Temperatures in K, hours × BAs. Missing hours do not count.
        range_k: From `LoadModels.air_range_k`.

    Returns:
        A share (0-1) for each BA of `range_k`.
    """
    values = air_k.reindex(columns=range_k.index).to_numpy()
    lowest_k, highest_k = range_k.to_numpy(np.float32).T
    beyond, known = (values < lowest_k) | (values > highest_k), np.isfinite(values)
    counts = pd.Series(beyond.sum(axis=0), range_k.index, name="share_beyond_training")
    return counts / known.sum(axis=0)
