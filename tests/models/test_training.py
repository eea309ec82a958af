import numpy as np
import pytest

from foretell.errors import InputError, collect_notes
from foretell.models import LoadModels, evaluate_models, train_models
from foretell.models.hyperparameters import resolve_hyperparameters
from foretell.models.networks import Networks, fit_mlps
from foretell.weather import replay
from model_builders import COOLING_SHARE_PER_K, made_up_demand, quick_settings


def erco_scores(models, demand, weather, year=2018):
    return evaluate_models(models, demand, weather, [year])[0].set_index("ba").loc["ERCO"]


def saved_bytes(models, path):
    models.save(path)
    return path.read_bytes()


@pytest.mark.parametrize(
    "changes",
    [{"networks": 3}, {"hidden_layer_sizes": [12, 7, 5], "networks": 2}, {"preset": "tell"}],
)
def test_array_arithmetic_equals_scikit_learn(changes):
    inputs = np.random.default_rng(0).normal(size=(6, 1300)).astype(np.float32)
    params = resolve_hyperparameters("PJM", quick_settings(**changes))
    fitted = fit_mlps(inputs, np.abs(inputs[0]) + inputs[1], params)
    expected = np.mean([mlp.predict(inputs.T) for mlp in fitted], axis=0)
    # float32 sums taken in another order
    np.testing.assert_allclose(Networks.from_sklearn(fitted)(inputs), expected, atol=1e-5)


def test_made_up_demand_is_learnt_down_to_the_noise(models, demand, weather):
    scores = erco_scores(models, demand, weather)
    assert scores["mape_pct"] < 2.2  # noise alone gives 1.6
    assert 87 < scores["coverage_pct"] < 96


def test_the_tell_preset_learns_too(train_erco, demand, weather):
    models = train_erco(preset="tell", hidden_layer_sizes=32, epochs=6, learning_rate=0.01)
    assert erco_scores(models, demand, weather)["mape_pct"] < 5


def test_the_interval_is_widest_where_errors_are(train_erco, demand):
    noisy = (demand.index.hour == 15) | demand.index.month.isin([6, 7, 8])
    luck = np.random.default_rng(5).normal(0, 0.1, len(demand))
    ratios = train_erco(demand.mul(np.exp(noisy * luck), axis=0)).interval_ratios.sel(ba="ERCO")
    assert (ratios.sel(bound="lower") < 1).all()
    width = ratios.sel(bound="upper") - 1
    assert width.sel(month=7).mean() > 2 * width.sel(month=2).mean()
    assert width.mean("month").idxmax() == 15


def test_the_interval_allows_for_drift_from_year_to_year(train_erco, demand):
    drifting = demand.mul(np.where(demand.index.year == 2016, 0.85, 1), axis=0)
    assert train_erco(drifting).interval_ratios.sel(bound="upper").mean() > 1.15


def test_weights_do_not_depend_on_jobs(models, demand, weather, tmp_path):
    again = train_models(demand, weather, quick_settings(epochs=10), jobs=2)
    assert saved_bytes(again, tmp_path / "a") == saved_bytes(models, tmp_path / "b")


def test_predictions_do_not_depend_on_jobs(models, weather):
    alone = models.predict(weather)
    assert alone.notna().all(axis=None)
    assert models.predict(weather, jobs=2).equals(alone)


def test_weights_depend_on_the_seed_but_not_on_other_bas(models, train_erco, weather):
    together = models.predict(weather)["ERCO"]
    assert train_erco(epochs=10).predict(weather)["ERCO"].equals(together)
    assert not train_erco(epochs=10, seed=1).predict(weather)["ERCO"].equals(together)


def test_only_bas_whose_training_changed_are_trained_again(models, demand, weather, tmp_path):
    models.save(tmp_path / "models.zip")
    stored = LoadModels.load(tmp_path / "models.zip")

    def retrained(observed=demand, hours=weather, **changes):
        settings = quick_settings(epochs=10, **changes)
        return train_models(observed, hours, settings, jobs=1, reuse=stored).retrained

    in_test_year, in_training, warmer = demand.copy(), demand.copy(), weather.copy(deep=True)
    in_test_year.iloc[-5] += 1
    in_training.iloc[5, 1] += 1
    warmer["T2"][5, 0] += 1
    assert retrained(in_test_year, test_years=2015) == []
    assert retrained(in_training) == ["PJM"]
    assert retrained(hours=warmer) == ["ERCO"]
    assert retrained(per_ba={"PJM": {"epochs": 1}}) == ["PJM"]


def test_progress_counts_the_bas(demand, weather):
    seen = []
    settings = quick_settings(epochs=1)
    train_models(demand, weather, settings, jobs=1, progress=lambda *step: seen.append(step))
    assert seen == [(1, 2), (2, 2)]


def test_anomalies_left_in_the_demand_do_not_bend_the_model(train_erco, demand, weather):
    spoilt = demand.copy()
    spoilt.loc["2016-05"] *= 1000
    spoilt.iloc[::23] *= 3
    spoilt.iloc[::101] = 0
    spoilt.iloc[7] = np.inf
    assert erco_scores(train_erco(spoilt, epochs=10), demand, weather)["mape_pct"] < 2.8


def test_a_lasting_step_is_found_and_a_steady_trend_is_not(train_erco, demand):
    def level(factors):
        models = train_erco(demand.mul(factors, axis=0), train_years="2016:2018", epochs=1)
        return models.by_ba["ERCO"].regression.level

    stepped = level(np.where(demand.index < "2017-07-02", 0.8, 1))
    assert stepped.breaks[1:-1] == pytest.approx([2017.5], abs=0.01)
    assert stepped.factors[1:-1] == pytest.approx([0.8, 1], abs=0.02)
    assert level(np.linspace(0.8, 1, len(demand))).breaks[1:-1] == ()


def test_the_level_is_that_of_the_nearest_end_of_training(train_erco, demand, weather):
    stepped = demand.mul(np.where(demand.index.year >= 2017, 1.3, 1), axis=0)
    models = train_erco(stepped, epochs=10)
    base = weather.sel(time_utc="2018")
    mean = {
        year: models.predict(replay(base, year, 0))["ERCO"].mean() for year in (1990, 2030, 2100)
    }
    assert mean[2030] == pytest.approx(stepped.loc["2018", "ERCO"].mean(), rel=0.03)
    assert mean[2030] / mean[1990] == pytest.approx(1.3, rel=0.04)
    assert mean[2100] == pytest.approx(mean[2030], rel=0.005)


@pytest.mark.parametrize(("train_years", "test_year"), [([2016, 2018], 2017), ([2018], 2016)])
def test_any_split_of_the_years_works(train_erco, demand, weather, train_years, test_year):
    models = train_erco(train_years=train_years, epochs=10)
    assert models.by_ba["ERCO"].train_years == tuple(train_years)
    assert erco_scores(models, demand, weather, test_year)["mape_pct"] < 3


def test_load_goes_on_rising_in_a_straight_line_beyond_training(models, weather):
    base = weather.sel(time_utc="2018")
    peaks = np.array([models.predict(replay(base, 2018, k)).max() for k in (0, 5, 10, 15, 20)])
    steps = np.diff(peaks, axis=0)
    np.testing.assert_allclose(steps / 5 / peaks[0], COOLING_SHARE_PER_K, rtol=0.35)
    np.testing.assert_allclose(steps[-1], steps[-2], rtol=0.05)


def test_load_rises_in_cold_beyond_training(models, weather):
    base = weather.sel(time_utc="2018")
    peaks = np.array([models.predict(replay(base, 2018, k)).max() for k in (-20, -30, -40)])
    assert (np.diff(peaks, axis=0) > 0).all()


@pytest.mark.parametrize(("variable", "value"), [("T2", 350), ("Q2", 0), ("WSPD", 500), ("GLW", 0)])
def test_wild_weather_gives_bounded_load(models, weather, variable, value):
    wild = weather.sel(time_utc="2018-07").copy(deep=True)
    wild[variable][:] = value
    load = models.predict(wild).to_numpy()
    assert (load > 400).all() and (load < 6000).all()


def test_the_share_beyond_training_grows_with_warming(models, weather):
    base = weather.sel(time_utc="2017")
    none, some, every = (models.share_beyond_training(replay(base, 2017, k)) for k in (0, 9, -60))
    hottest = weather["T2"].sel(time_utc=slice("2016", "2017")).max("time_utc")
    np.testing.assert_allclose(some, (base["T2"] + 9 > hottest).mean("time_utc"))
    assert (none == 0).all() and (some > 0.01).all() and (every == 1).all()


def test_only_hours_without_weather_lack_a_prediction(models, weather):
    gappy = weather.sel(time_utc="2018").copy(deep=True)
    gappy["Q2"][100:110, 0] = np.nan
    gappy["T2"][:, 1] = np.nan
    load = models.predict(gappy.transpose().isel(ba=[1, 0]))
    assert np.flatnonzero(load["ERCO"].isna()).tolist() == list(range(100, 110))
    assert load["PJM"].isna().all() and (load.dtypes == np.float32).all()


def test_weather_that_lacks_a_ba_or_a_variable_is_refused(models, weather):
    with pytest.raises(InputError, match="lacks PJM"):
        models.predict(weather.sel(ba=["ERCO"]))
    with pytest.raises(InputError, match="lacks GLW"):
        models.predict(weather.drop_vars("GLW"))


def test_bas_without_a_model_are_named_with_the_reason(demand, weather):
    observed = demand.assign(MISO=1.0, OVEC=1.0, MARS=1.0)
    observed.iloc[1000:, 1] = np.nan
    models = train_models(observed, weather, quick_settings(epochs=1), jobs=1)
    assert models.bas == ["ERCO"]
    assert models.skipped["PJM"].startswith("too little data: 1,000 hours of sound demand")
    assert (models.skipped["MISO"], models.skipped["OVEC"]) == ("no weather data", "retired")
    assert "not a BA" in models.skipped["MARS"]


def test_a_ba_with_weather_but_no_demand_is_neither_trained_nor_listed_as_skipped(demand, weather):
    models = train_models(demand[["PJM"]], weather, quick_settings(epochs=1), jobs=1)
    assert (models.bas, models.skipped) == (["PJM"], {})


def test_years_without_data_are_refused_with_what_there_is(train_erco):
    with pytest.raises(InputError, match=r"train_years 2010.*covers 2016-01-01 to 2018-12-31"):
        train_erco(train_years=2010)


def test_settings_for_an_unknown_ba_are_refused(train_erco):
    with pytest.raises(InputError, match="per_ba names ERCOT"):
        train_erco(per_ba={"ERCOT": {"epochs": 1}})


def test_missing_years_and_months_are_noted(train_erco, demand):
    with collect_notes() as notes:
        train_erco(demand[:"2016-10"], train_years="2015:2016", epochs=1)
    assert "demand and weather in 2015" in notes[0]
    assert "ERCO: no training hours in November, December" in notes[1]


def test_constant_demand_and_the_least_data_allowed_still_train(train_erco, weather):
    flat = made_up_demand(weather).iloc[:336] * 0 + 50
    with collect_notes():
        models = train_erco(flat, min_training_hours=336, features=["WSPD"], epochs=30)
    np.testing.assert_allclose(models.predict(weather), 50, rtol=0.1)


def test_bounded_load_levels_off_beyond_training_and_is_the_same_within_it(models, weather):
    base = weather.sel(time_utc="2017")
    assert models.predict(base, bounded=True).equals(models.predict(base))
    usual, cold, colder = (
        models.predict(replay(base, 2017, kelvin), bounded=True).max() for kelvin in (0, -60, -90)
    )
    np.testing.assert_allclose(colder, cold, rtol=0.02)
    assert (cold <= models.predict(replay(base, 2017, -60)).max()).all()
    assert (cold < 2 * usual).all()
