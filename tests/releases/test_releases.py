import json
import shlex
import shutil

import frictionless
import pandas as pd
import pytest
import yaml

import foretell
from foretell.releases import package
from foretell.releases.freezing import installed_packages
from project_builders import (
    COMPACT,
    HOT,
    hashes,
    project_with_loads,
    project_with_models,
    write_gcam,
    write_settings,
)

WHAT_IF = {
    "perturbations": [{"example": "evening_charging"}],
    "outputs": COMPACT | {"ba": "netcdf"},
}


def release_from_empty_store(folder, jobs):
    config = project_with_models(folder, years=[2050, 2060], **WHAT_IF)
    foretell.run(config, jobs=jobs)
    return foretell.release(folder / "v1", config, authors=["Grid Lab"], date="2030-06-01")


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return release_from_empty_store(tmp_path_factory.mktemp("project"), jobs=1)


@pytest.fixture
def copy(released, tmp_path):
    return shutil.copytree(released, tmp_path / "v1")


def test_a_release_is_a_valid_data_package_with_its_provenance(released):
    assert frictionless.validate(str(released / "datapackage.json")).valid
    assert package.read_descriptor(released)["$schema"].endswith("/1.0/datapackage.json")
    assert {"models/models.zip", "outputs/ensemble.csv", "licenses/LICENSE-tell.txt"} <= hashes(
        released
    ).keys()
    assert yaml.safe_load((released / "settings.yaml").read_text())["years"] == [2050, 2060]
    assert yaml.safe_load((released / "CITATION.cff").read_text())["authors"] == [
        {"name": "Grid Lab"}
    ]
    inputs = json.loads((released / "inputs.json").read_text())
    assert inputs["demand"] == {"demand.parquet": hashes(released.parent)["demand.parquet"]}
    checks = pd.read_csv(released / "checks.csv")
    assert checks.loc[checks["blocking"], "passed"].all()
    assert {"targets_met", "energy_added", "model_skill"} <= set(checks["name"])
    packages = pd.read_csv(released / "packages.csv", index_col="package")
    assert packages.loc["pandas", "version"] == pd.__version__
    assert (
        "Stand-in: Weather"
        in json.loads((released / "datapackage.json").read_text())["description"]
    )


def test_two_releases_from_empty_stores_are_identical(released, tmp_path):
    assert hashes(release_from_empty_store(tmp_path / "elsewhere", jobs=2)) == hashes(released)


def test_one_changed_byte_in_any_file_is_named(cli, copy):
    assert cli("verify", copy).exit_code == 0
    for name in hashes(copy):
        content = (copy / name).read_bytes()
        middle = len(content) // 2
        (copy / name).write_bytes(
            content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
        )
        result = cli("verify", copy)
        assert result.exit_code == 1
        assert name in result.stderr
        (copy / name).write_bytes(content)


def test_missing_and_added_files_are_named(copy):
    (copy / "checks.csv").rename(copy / "extra.csv")
    with pytest.raises(
        foretell.ForetellError, match=r"checks.csv is missing\n  extra.csv is not part"
    ):
        foretell.verify(copy)


def test_a_year_that_was_not_run_is_named(released, tmp_path):
    config = next(released.parent.glob("*.yaml"))
    with pytest.raises(foretell.InputError, match=f"no run of 2040 .* holds {HOT} 2050, 2060"):
        foretell.release(tmp_path / "v2", config, years=2040)


def test_a_half_removed_package_is_not_listed(tmp_path, monkeypatch):
    (tmp_path / "~umpy-1.0.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert installed_packages()["package"].str.endswith("umpy").sum() == 1


def test_a_rebuild_agrees(cli, released):
    result = cli("verify", released, "--rebuild", "--jobs", 1)
    assert result.exit_code == 0
    assert "All 14 data files were rebuilt" in result.stdout


def test_a_rebuild_finds_data_that_the_inputs_do_not_give(released, copy):
    summary = next(copy.glob("outputs/*/2060/*Summary*"))
    summary.write_text(summary.read_text().replace("Texas", "Taxes"))
    package.write_descriptor(copy, {}, package.read_descriptor(copy)["foretell"])
    with pytest.raises(foretell.InputError, match=r"demand\.parquet is missing"):
        foretell.verify(copy, rebuild=True)
    with pytest.raises(foretell.ForetellError, match=f"{summary.name} differs from its rebuild"):
        foretell.verify(copy, rebuild=True, project=released.parent, jobs=1)


@pytest.mark.slow
def test_what_is_failed_stale_or_absent_is_not_released(cli, tmp_path):
    def refusal(*options):
        result = cli("release", "--config", config, "--out", tmp_path / "v1", *options)
        assert not (tmp_path / "v1").exists()
        return result.exit_code, result.stderr

    config = project_with_loads(tmp_path, years=[2050, 2051])
    assert refusal() == (
        2,
        f"Error: {tmp_path / '.foretell'} holds nothing to release: run `foretell run` first\n",
    )
    next(tmp_path.glob("loads/*/2051/PJM_*")).unlink()
    cli("run", "--config", config)
    status, message = refusal()
    assert (status, "check bas_have_load failed" in message) == (1, True)
    write_gcam(tmp_path / "gcam", HOT, twh=90)
    status, message = refusal("--year", 2050)
    assert (status, "state_targets is out of date" in message) == (1, True)
    assert cli(*shlex.split(message.splitlines()[-1])[1:]).exit_code == 0
    foretell.release(tmp_path / "v1", config, years=2050)
    assert set(pd.read_csv(tmp_path / "v1/outputs/ensemble.csv")["year"]) == {2050}
    with pytest.raises(foretell.InputError, match="never overwritten"):
        foretell.release(tmp_path / "v1", config, years=2050)


@pytest.mark.slow
def test_weather_years_exports_and_a_citation_in_years_without_their_last_day(cli, tmp_path):
    own = {"balancing_authorities": ["FPL"], "leap_day": "drop_last_day", "years": [2060]}
    own |= {"outputs": COMPACT, "weather_year_outputs": dict.fromkeys(COMPACT, "none")}
    sector = {"sector": "vehicles", "pathway": "high", "within_target": True}
    config = write_settings(tmp_path, **own, perturbations=[sector])
    foretell.run(config, years=2052, weather_years=[2016, 2019], jobs=1)
    genx = foretell.export(None, config, level="ba", layout="genx", weather_years=2016).files[0]
    plexos = foretell.export(None, config, level="ba", layout="plexos", weather_years=2016).files[0]
    replay = foretell.export(None, config, level="ba", layout="powergenome", weather_years=2052)
    assert set(pd.read_csv(replay.files[0])["weather_year"]) == {2019}
    days = pd.read_csv(plexos, index_col=["Month", "Day", "Period"]).sort_index()
    assert days.loc[12, 31].equals(days.loc[12, 30]) and not days.loc[2, 29].equals(days.loc[2, 28])

    assert foretell.report(config).stat().st_size
    assert foretell.open_ensemble(config).sizes["hour"] == 8760

    bare = cli("release", "--config", config, "--out", tmp_path / "v1").output
    about = package.read_descriptor(tmp_path / "v1")
    assert "--weather-year-load" in bare and "--export" in bare
    assert "not hold the hourly load of each weather year. It holds no exp" in about["description"]
    assert about["created"][:10] >= "2026" and "id" not in about

    options = ["--title", "A study", "--doi", "https://doi.org/10.5281/zenodo.1", "--export", genx]
    whole = tmp_path / "v2"
    result = cli(
        "release", "--config", config, "--out", whole, "--weather-year-load", "ba", *options
    )
    assert (result.exit_code, "It does not" in result.output) == (0, False)
    about, citation = (
        package.read_descriptor(whole),
        yaml.safe_load((whole / "CITATION.cff").read_text()),
    )
    assert (about["title"], about["id"]) == ("A study", "https://doi.org/10.5281/zenodo.1")
    assert (citation["doi"], citation["date-released"]) == (
        "10.5281/zenodo.1",
        about["created"][:10],
    )
    assert (whole / "exports/Demand_data.csv").read_bytes() == genx.read_bytes()
    assert (whole / "exports/Demand_data.csv.zones.csv").exists()
    hours = pd.read_parquet(next(whole.glob("outputs/*/2052/weather_years/*_2016_*")))["Time_UTC"]
    expected = pd.date_range("2016", "2016-12-30 23:00", freq="h")
    assert list(pd.DatetimeIndex(hours.unique()).tz_localize(None)) == list(expected)
    assert frictionless.validate(str(whole / "datapackage.json")).valid
    assert cli("verify", whole, "--rebuild", "--jobs", 1).exit_code == 0
    for option in (["--doi", "zenodo"], ["--date", "June"], ["--export", "absent.csv"]):
        assert cli("release", "--config", config, "--out", tmp_path / "v3", *option).exit_code == 2
        assert not (tmp_path / "v3").exists()
