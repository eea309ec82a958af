"""Downloading inputs from their publishers, and pointing the settings at them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from foretell.errors import InputError, listing, note
from foretell.parallel import Progress
from foretell.settings.base import Years
from foretell.settings.loading import DEFAULT_FILE, load_settings
from foretell.settings.root import HISTORIC, Settings
from foretell.sources.fetching import eia930, publishers
from foretell.sources.fetching.cache import open_cache
from foretell.sources.fetching.download import Client
from foretell.sources.fetching.inventory import InputPaths, runnable_with
from foretell.sources.fetching.publishers import zenodo_archive
from foretell.sources.fetching.session import Session
from foretell.sources.fetching.settings_file import point_settings_at, set_where_unset
from foretell.sources.geography import eia861_files

API_KEY_VARIABLE = "EIA_API_KEY"
MIRROR_VARIABLE = "FORETELL_MIRROR"


def _modelled_years(settings: Settings, _this_year: int) -> list[int]:
    return sorted({*settings.model.train_years, *settings.model.test_years})


@dataclass(frozen=True)
class Source:
    """A source's function to fetch it and, if it comes by year, its first and default years."""

    fetch: Callable[[Session, Sequence[int]], InputPaths]
    first_year: int | None = None
    usual_years: Callable[[Settings, int], list[int]] = _modelled_years


SOURCES = {
    "eia930": Source(eia930.bulk, 2015),
    "eia930-api": Source(eia930.api, 2019),
    "eia861": Source(
        publishers.eia861, eia861_files.FIRST_YEAR, lambda settings, _: [settings.territory_year]
    ),
    # From the weather record's last year on, so that the overlap can align the two.
    "noaa-daily": Source(
        publishers.noaa_daily, 1951, lambda _, this_year: list(range(2023, this_year + 1))
    ),
    "census": Source(publishers.census),
    "tell-history": Source(partial(zenodo_archive, 6378036, "tell_raw_data.zip")),
    "tell-forcing": Source(partial(zenodo_archive, 13344803, "sample_forcing_data.zip")),
}


def fetch(
    sources: Sequence[str],
    *,
    years: Sequence[int | str] = (),
    config: Path | None = None,
    folder: Path | None = None,
    mirror: str | None = None,
    refresh: bool = False,
    add_bar: Callable[[str], Progress] = lambda label: lambda done, total: None,
) -> InputPaths:
    """Download `sources`, add them to the settings file `config`, and return their paths.

    `years` (each a year or ``"2016:2019"``) default to those that the settings use, and `folder` to
    ``downloads`` beside the settings file. Everything is checked before the first request.
    """
    if unknown := [name for name in sources if name not in SOURCES]:
        raise InputError(f"unknown source {unknown[0]!r}; choose from {listing(SOURCES)}")
    config = config or Path(DEFAULT_FILE)
    settings = load_settings(config if config.exists() else {})
    today = datetime.now(UTC).date()
    plan = {name: _years_of(name, years, settings, today.year) for name in sources}
    if years and not any(plan.values()):
        note(f"{listing(plan)} is not published by year, so all of it was fetched")
    api_key = _api_key() if "eia930-api" in plan else ""
    folder = (folder or config.parent / "downloads").resolve()

    fetched: InputPaths = {}
    client = Client(mirror or os.environ.get(MIRROR_VARIABLE), api_key)
    with client, open_cache(folder, refresh=refresh) as cache:
        last_model_year = max(_modelled_years(settings, today.year))
        session = Session(client, cache, add_bar, today, last_model_year)
        for name, its_years in plan.items():
            inputs = SOURCES[name].fetch(session, its_years)
            point_settings_at(config, inputs)
            if "future_weather" in inputs:
                _choose_the_run(config, inputs["future_weather"])
            for key, paths in inputs.items():
                fetched.setdefault(key, []).extend(paths)
    return fetched


def _choose_the_run(config: Path, future_weather: list[Path]) -> None:
    """Set `scenarios` and `years` to those of the fetched weather, unless the user has set them."""
    scenarios, years = runnable_with(future_weather)
    if not scenarios or set(load_settings(config).inputs.future_weather) != set(future_weather):
        return
    set_where_unset(config, {"scenarios": scenarios, "years": years})
    settings = load_settings(config)
    held = f"The archive's future weather is of {listing(years)}, for {listing(scenarios)}"
    if {*settings.scenarios} <= {*scenarios, HISTORIC} and {*settings.years} <= {*years}:
        note(f"{held}. The settings run {listing(settings.years)}")
    else:
        note(
            f"{held}, but the settings ask for more. Change `scenarios` and `years`, get the full "
            "data from MSD-LIVE (docs/fetching.md), or take inputs.future_weather and inputs.gcam "
            "out to run on the stand-ins"
        )


def _years_of(
    name: str, asked: Sequence[int | str], settings: Settings, this_year: int
) -> list[int]:
    first = SOURCES[name].first_year
    if first is None:
        return []
    published = range(first, this_year + 1)
    if asked:
        try:
            years = list(TypeAdapter(Years).validate_python(list(asked)))
        except ValidationError as error:
            raise InputError(f"--year: {error.errors()[0]['ctx']['error']}") from None
    else:
        used = SOURCES[name].usual_years(settings, this_year)
        years = [year for year in used if year in published] or used
    if outside := [year for year in years if year not in published]:
        raise InputError(
            f"{name} is published for {first}-{this_year} at most, not {listing(outside)}: "
            "choose with --year"
        )
    return years


def _api_key() -> str:
    key = os.environ.get(API_KEY_VARIABLE, "").strip()
    if not key:
        raise InputError(
            f"eia930-api needs a key in the environment variable {API_KEY_VARIABLE}. Get one at "
            "https://www.eia.gov/opendata/register.php, or fetch eia930, which needs none"
        )
    return key
