import pandas as pd
import pytest

import foretell
from foretell.errors import collect_notes
from project_builders import HOT, project_with_loads, write_settings

CHARGING = {"example": "evening_charging", "regions": ["RI"], "annual_twh": 2}
RHODE_ISLAND = "county_fips,zone\n" + "".join(f"4400{n},=SUM(A1)\n" for n in (1, 3, 5, 7, 9))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    path = project_with_loads(folder, perturbations=[CHARGING])
    (folder / "ri.csv").write_text(RHODE_ISLAND)
    with collect_notes():
        foretell.run(path, jobs=1)
    return path


def test_the_only_run_is_exported_by_default(cli, config):
    outputs = config.parent / "outputs"
    (summary,) = (outputs / HOT / "2050").glob("*Summary*")
    target_twh = pd.read_csv(summary, index_col=1).loc["Rhode Island", "GCAM_USA_Load_TWh"]
    for options, ending, added_twh in (((), "", 0), (["--perturbed"], "_perturbed", 2)):
        result = cli("export", config.parent / "ri.csv", "--config", config, *options)
        assert result.exit_code == 0
        assert "and 3,098 more" in result.output
        load = pd.read_csv(outputs / "exports" / f"ri_{HOT}_2050{ending}.csv", index_col="time_utc")
        assert load["'=SUM(A1)"].sum() / 1e6 == pytest.approx(target_twh + added_twh)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["ri.csv", "--year", "2060"], "no projection for 2060"),
        (["ri.csv", "--out", "x.xlsx"], ".csv or .parquet or .nc"),
        (["ri.csv", "--out", "ri.csv"], "overwrite its own input"),
        (["ri.csv", "--name-column", "city"], "no column 'city'"),
        (["absent.gpkg"], "absent.gpkg"),
    ],
)
def test_bad_usage_gets_one_message(cli, config, monkeypatch, words, message):
    monkeypatch.chdir(config.parent)
    result = cli("export", *words)
    assert result.exit_code == 2
    assert message in result.output


def test_an_empty_store_says_what_to_run(cli, tmp_path):
    result = cli("export", "zones.csv", "--config", write_settings(tmp_path, years=[2050]))
    assert result.exit_code == 2
    assert "foretell run" in result.output


def test_a_ba_as_a_genx_file(cli, config, tmp_path):
    options = ("--level", "ba", "--region", "isne", "--region", "NYIS", "--layout", "genx")
    out = tmp_path / "Demand_data.csv"
    result = cli("export", "--config", config, *options, "--weather-year", 2050, "--out", out)
    assert result.exit_code == 0 and "Demand_data.csv.zones.csv" in result.output
    projection = foretell.open_results(config).projection(HOT, 2050)
    peaks = foretell.hourly_load(projection, "ba", ["ISNE", "NYIS"]).max("time_utc")
    assert list(pd.read_csv(out).filter(like="Demand_MW").max()) == pytest.approx(peaks.values)


def test_the_sheet_and_the_weight_can_be_named(cli, config, tmp_path):
    with pd.ExcelWriter(zones := tmp_path / "zones.xlsx") as book:
        for sheet, homes in (("old", [1, 1]), ("new", [300, 100])):
            table = pd.DataFrame({"fips": 44007, "zone": ["a", "b"], "homes": homes})
            table.to_excel(book, sheet_name=sheet, index=False)
    options = ("--sheet", "new", "--weight-column", "homes", "--out", tmp_path / "x.csv")
    result = cli("export", zones, "--config", config, *options)
    assert "Read zones.xlsx, sheet 'new' as a table with counties in 'fips'" in result.output
    load = pd.read_csv(tmp_path / "x.csv")
    assert load["a"].sum() == pytest.approx(3 * load["b"].sum())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--region PJM --weather-year 1-in-10", "needs weather years: run `foretell run --weather"),
        ("--region PJM --weather-year 1-in-20", "takes 1-in-2 or 1-in-10"),
        ("--region PJM --weather-year 1-in-10 --weather-year 2050", "no other year"),
        ("--region PJM --weather-year 1-in-10 --season spring", "no season 'spring'"),
        ("--region PJM --season winter", "--season needs --weather-year 1-in-10"),
        ("--level state --weather-year 1-in-10", "--peak-of"),
    ],
)
def test_a_planning_peak_that_cannot_choose_a_year_is_refused(cli, config, words, message):
    result = cli("export", "--config", config, *words.split())
    assert result.exit_code == 2
    assert message in result.output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "region", "season", "period"),
    [
        ({"regions": "ERCOT"}, "ERCO", "annual", 10),
        ({"regions": "Maine", "season": "winter", "perturbed": True}, "ME", "winter", 10),
        ({"level": "subregion", "regions": "NYISO", "season": "summer"}, "NYIS", "summer", 2),
        ({"level": "state", "peak_of": "PJM", "season": "winter"}, "PJM", "winter", 2),
    ],
)
def test_the_year_nearest_to_a_planning_peak_is_exported(
    planning_project, tmp_path, options, region, season, period
):
    run = {"config": planning_project, "scenario": "reference", "out": tmp_path / "load.csv"}
    export = foretell.export(weather_years=f"1-in-{period}", **run, **options)

    folder = planning_project.parent / "outputs/reference/2040"
    folder /= "perturbed" if options.get("perturbed") else ""
    planned, years = (
        pd.read_csv(folder / name, dtype={"region": str}).set_index("region").loc[region]
        for name in ("planning_peaks.csv", "weather_years.csv")
    )
    wanted_mw = planned.set_index("season").loc[season, f"one_in_{period}_mwh"]
    peaks_mw = years.set_index("weather_year")[f"{season}_peak_mwh".removeprefix("annual_")]
    (chosen,) = export.weather_years
    assert abs(peaks_mw[chosen] - wanted_mw) == (peaks_mw - wanted_mw).abs().min()
    assert export.load.index[-1].year == chosen
