"""Make the embedded observed demand and peaks, the weather response, and the outlook's growth."""

from pathlib import Path

import pandas as pd

from foretell import regions
from foretell.base_year import observed_peaks, weather_response
from foretell.base_year.ba_load import recent_weather
from foretell.base_year.observed import FITTED_FILE, HOUR_COLUMNS, summarise_demand
from foretell.base_year.stand_in_targets import OUTLOOK_GROWTH
from foretell.cleaning import flag_subregion_faults, screen, sound_demand
from foretell.files import atomic_path
from foretell.models import LoadModels
from foretell.models.defaults import FITTED_MODELS
from foretell.projection.targets import OUTLOOK_CASES
from foretell.settings.cleaning import CleaningSettings
from foretell.sources.demand.eia930 import read_demand, read_recent_demand
from foretell.sources.demand.planner_targets import read_targets
from foretell.weather.record import fitted
from foretell.weather.record.days import WeatherRecord

_FIRST_YEAR = 2016
_LAST_OBSERVED_OUTLOOK_YEAR = 2024


def fit_base_year_defaults(data_dir: Path, out: Path) -> list[Path]:
    """Write the four tables into the folder `out`, and return their paths.

    `data_dir` holds `eia930/reported/`, `eia930_recent/` and `outlooks/`.
    """
    summary_file, growth_file = out / FITTED_FILE.name, out / OUTLOOK_GROWTH.name
    response_file, sound_mwh = out / weather_response.FITTED_RESPONSE.name, _sound_history(data_dir)
    with atomic_path(response_file) as path:
        _responses(sound_mwh).to_parquet(path)
    with atomic_path(summary_file) as path:
        summarise_demand(sound_mwh).to_parquet(
            path, compression="zstd", use_dictionary=False, use_byte_stream_split=HOUR_COLUMNS
        )
    with atomic_path(growth_file) as path:
        _outlook_growth(data_dir / "outlooks").to_csv(path, float_format="%.4f")
    with atomic_path(peaks_file := out / observed_peaks.FITTED_FILE.name) as path:
        observed_peaks.fit_observed_peaks(sound_mwh).to_parquet(path, compression="zstd")
    return [summary_file, growth_file, response_file, peaks_file]


def _responses(sound_mwh: pd.DataFrame) -> pd.DataFrame:
    """The default models' weather response on the record, for each possible base year."""
    models, record, responses = LoadModels.load(FITTED_MODELS), WeatherRecord.read(), {}
    for last_year in range(weather_response.FIRST_FITTED_YEAR, fitted.YEARS[-1] + 1):
        weather = recent_weather(record, fitted.YEARS, models, last_year)
        assert weather, "the default models end before these years"
        modelled_mwh = models.predict(weather, bounded=True)
        fit = weather_response.fit_response(sound_mwh, modelled_mwh, weather, models.air_range_k)
        responses[last_year] = fit
    return pd.concat(responses, names=["last_year"])


def _sound_history(data_dir: Path) -> pd.DataFrame:
    """EIA-930's demand from 2016 on in MWh, hours × series, NaN where it is not sound."""
    cleaning = CleaningSettings()
    recent = read_recent_demand([data_dir / "eia930_recent"])
    later = recent.loc[recent.filter(regions.modelled_bas()).first_valid_index() :]
    earlier = read_demand([data_dir / "eia930" / "reported"])
    earlier = earlier[(earlier.index.year >= _FIRST_YEAR) & (earlier.index < later.index[0])]
    flags = flag_subregion_faults(earlier, screen(earlier, cleaning), recent, cleaning)
    return pd.concat([earlier.where(flags.isna()), sound_demand(later, cleaning)])


def _outlook_growth(folder: Path) -> pd.DataFrame:
    """The outlook's energy over that of 2024, (case, year) × states. DC grows as Maryland does."""
    cases = {}
    for name, case in OUTLOOK_CASES.items():
        rows = read_targets([folder / f"demand_AEO_2026_{case}.csv"])
        growth = rows.pivot(index="year", columns="region", values="value")
        growth = growth / growth.loc[_LAST_OBSERVED_OUTLOOK_YEAR]
        cases[name] = growth.assign(DC=growth["MD"])
    return pd.concat(cases, names=["case"])[regions.states().index]
