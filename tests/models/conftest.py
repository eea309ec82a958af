import pytest

from foretell.models import train_models
from model_builders import made_up_demand, made_up_weather, quick_settings


@pytest.fixture(scope="session")
def weather():
    return made_up_weather()


@pytest.fixture(scope="session")
def demand(weather):
    return made_up_demand(weather)


@pytest.fixture(scope="session")
def models(demand, weather):
    return train_models(demand, weather, quick_settings(epochs=10), jobs=1)


@pytest.fixture
def train_erco(demand, weather):
    """Train ERCO alone, with other demand or settings."""

    def train(observed=demand, *, reuse=None, tuned=None, **changes):
        settings = quick_settings(**changes)
        own = weather.sel(ba=["ERCO"])
        return train_models(observed[["ERCO"]], own, settings, jobs=1, reuse=reuse, tuned=tuned)

    return train
