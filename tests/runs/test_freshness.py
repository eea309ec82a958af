"""Nothing stale passes for fresh, and damage is named."""

import errno
import hashlib
import json
import os
import random
import shutil
import warnings
from contextlib import suppress
from types import SimpleNamespace

import pandas as pd
import pytest

import foretell
import foretell_data
from foretell.files import atomic_path
from foretell.scenarios import Partition, chosen_partitions
from foretell.stages import STAGES
from foretell.store.schemas import Column, validate
from project_builders import (
    COMPACT,
    FEW_BAS,
    HOT,
    MILD,
    TINY_MODEL,
    built,
    copy_project,
    edit_settings,
    hashes,
    project_with_loads,
    project_with_models,
    write_gcam,
)

EMPTY_SHA256 = hashlib.sha256().hexdigest()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    config = project_with_loads(tmp_path_factory.mktemp("finished"), years=(2050, 2051))
    foretell.run(config)
    return config


@pytest.fixture
def config(finished, tmp_path):
    return copy_project(finished, tmp_path / "copy")


def test_rows_that_were_not_rerun_are_marked_and_every_reader_warns(config):
    def marks():
        table = pd.read_csv(config.parent / "outputs/ensemble.csv")
        return set(zip(table["year"], table["stale"], strict=True))

    assert marks() == {(2050, False), (2051, False)}
    write_gcam(config.parent / "gcam", HOT, twh=90)
    foretell.run(config, years=2050)
    assert marks() == {(2050, False), (2051, True)}
    results = foretell.open_results(config)
    for read in (
        lambda: foretell.open_ensemble(config),
        results.ensemble_table,
        lambda: results.projection(HOT, 2051),
        lambda: results.manifest(HOT, 2051),
        lambda: results.checks(HOT, 2051),
    ):
        with pytest.warns(foretell.DataNote, match=f"Stale: .* {HOT} 2051 was run"):
            read()
    assert foretell.open_ensemble(config)["stale"].values.tolist() == [[False, True]]
    with warnings.catch_warnings(action="error", category=foretell.DataNote):
        results.projection(HOT, 2050)
    foretell.run(config)
    assert marks() == {(2050, False), (2051, False)}


def test_the_order_of_input_files_counts(tmp_path):
    config = project_with_models(tmp_path, balancing_authorities=["ERCO"])
    demand = pd.read_parquet(tmp_path / "demand.parquet")
    demand.assign(demand_mwh=demand["demand_mwh"] * 2).to_parquet(tmp_path / "twice.parquet")
    means = []
    for files in (["demand.parquet", "twice.parquet"], ["twice.parquet", "demand.parquet"]):
        edit_settings(config, inputs={"demand": files, "weather": "weather.parquet"})
        means.append(foretell.evaluate(config, jobs=1)[0]["mean_mwh"].item())
    assert means[0] == pytest.approx(2 * means[1])


def test_a_new_code_version_rebuilds_that_asset(config, monkeypatch):
    monkeypatch.setattr(STAGES["allocation_weights"], "code_version", "later")
    assert foretell.open_results(config).stale() == [(HOT, 2050), (HOT, 2051)]
    assert built(foretell.run(config)) == {f"allocation_weights {HOT} {y}" for y in (2050, 2051)}


def edits(config, rng):
    """Changes that a user might make, each a function."""
    folder = config.parent
    inputs = {"demand": ["demand.parquet", "late.parquet"], "weather": "weather.parquet"}

    def setting(key, *values):
        return lambda: edit_settings(config, **{key: rng.choice(values)})

    def input_of(key, *values):
        def edit():
            inputs[key] = rng.choice(values)
            edit_settings(config, inputs=inputs)

        return edit

    def rescale(name, column):
        def edit():
            table = pd.read_parquet(folder / name)
            table[column] *= rng.choice([0.995, 1.005])
            table.to_parquet(folder / name)

        return edit

    def move_people():
        table = pd.read_csv(foretell_data.path("sample/ssp3_county_population.csv"))
        texas = table["state_name"] == "Texas"
        table[["2020", "2050"]] = table[["2020", "2050"]].astype(float)
        table.loc[texas, rng.choice(["2020", "2050"])] *= rng.uniform(0.9, 1.1)
        table.to_csv(folder / "ssp3_county_population.csv", index=False)

    def new_gcam():
        for scenario in (HOT, MILD):
            write_gcam(folder / "gcam", scenario, twh=rng.choice([80, 90]))

    def new_flat_load():
        (folder / "flat.csv").write_text(f"state,year,mw\nTX,2030,{rng.choice([100, 500])}\n")

    def lose_a_file():
        files = [p for p in folder.glob("[.o]*/**/*.*") if p.is_file() and p.name != "store.json"]
        if files:
            rng.choice(sorted(files)).write_bytes(b"")

    demand = pd.read_parquet(folder / "demand.parquet")
    late = demand[demand["time_utc"].dt.month == 7]
    late.assign(demand_mwh=late["demand_mwh"] * 1.02).to_parquet(folder / "late.parquet")
    (folder / "forecast.csv").write_text("ba,year,energy_twh\nERCO,2040,700\n")
    move_people()
    new_gcam()
    new_flat_load()
    solar, flat = {"example": "rooftop_solar"}, {"file": "flat.csv", "within_target": True}
    return [
        input_of("demand", inputs["demand"], inputs["demand"][::-1]),
        input_of("gcam", "gcam", []),
        input_of("population", "ssp3_county_population.csv", []),
        rescale("late.parquet", "demand_mwh"),
        rescale("weather.parquet", "T2"),
        move_people,
        new_gcam,
        lose_a_file,
        setting("scenarios", HOT, MILD, [HOT, MILD]),
        setting("years", 2050, 2052, [2050, 2052]),
        setting("weather_year", None, 2032),
        setting("weather_years", None, "none", 2019, "2018:2019"),
        setting("weather_scaling", "mean", "each"),
        setting("subregions", True, False),
        setting("anchor_population", True, False),
        setting("base_year", None, 2022, "none"),
        setting("stand_in_targets", "outlook", "outlook_high", "population"),
        input_of("recent_demand", "late.parquet", []),
        input_of("targets", "forecast.csv", []),
        setting("leap_day", "keep", "drop"),
        setting("allocation", "sales", "population"),
        setting("territory_year", 2018, 2019),
        setting("balancing_authorities", FEW_BAS, FEW_BAS[1:]),
        setting("model", TINY_MODEL, TINY_MODEL | {"epochs": 2}),
        setting("cleaning", {}, {"screening": "faults"}),
        setting("outputs", COMPACT, COMPACT | {"summary": "parquet"}),
        setting("perturbations", [], [solar], [solar | {"share_of_load": -0.01}], [flat]),
        new_flat_load,
        setting("perturbed_folder", "perturbed", "what_if"),
    ]


def assert_equals_a_run_from_nothing(config, scratch):
    """Each scenario-year is what an empty store makes of the weather years that it remembers."""
    ignored = shutil.ignore_patterns(".foretell", "outputs")
    anew = shutil.copytree(config.parent, scratch, ignore=ignored) / config.name
    ours, results = foretell.run(config, jobs=1), foretell.open_results(config)
    for scenario, year in chosen_partitions(results.settings):
        years = results.weather_years_of(scenario, year) or "none"
        foretell.run(anew, scenarios=scenario, years=year, weather_years=years, jobs=1)
    theirs = foretell.run(anew, jobs=1)
    for name in ("headlines", "checks_passed", "warnings", "stand_ins"):
        assert getattr(ours, name) == getattr(theirs, name), name
    expected = hashes(scratch / "outputs")
    del expected["ensemble.csv"]
    assert hashes(config.parent / "outputs").items() >= expected.items()
    tables = [pd.read_csv(each / "outputs/ensemble.csv") for each in (config.parent, scratch)]
    own = tables[0].merge(tables[1][["scenario", "year"]].drop_duplicates())
    pd.testing.assert_frame_equal(own, tables[1])
    shutil.rmtree(scratch)


def assert_what_is_called_fresh_is(config):
    """The ensemble table's marks are true, and no manifest lists a file that was replaced."""
    results = foretell.open_results(config)
    table = pd.read_csv(config.parent / "outputs/ensemble.csv")
    marked = {(row.scenario, row.year) for row in table.query("stale").itertuples()}
    held = {(row.scenario, row.year) for row in table.itertuples()}
    assert marked == set(results.stale([Partition(*each) for each in held], ()))
    for manifest in config.parent.glob("outputs/*/*/**/manifest.json"):
        with suppress(ValueError):  # One that `lose_a_file` has emptied claims nothing.
            listed = json.loads(manifest.read_text())["files"]
            intact = {n: h for n, h in hashes(manifest.parent).items() if h != EMPTY_SHA256}
            assert all(intact.get(name, sha256) == sha256 for name, sha256 in listed.items())


def partial_run(config, rng):
    """Run some assets, or one scenario-year over other weather years, or prune."""
    assets = ["ba_load", "state_summary", "weather_year_scaling", "perturbed_load"]
    options = rng.choice(
        [
            {"select": [rng.choice(assets)]},
            {"weather_years": rng.choice(["none", 2018, "2018:2019"]), "years": 2050},
        ]
    )
    foretell.run(config, jobs=1, **options)
    if rng.random() < 0.3:
        foretell.prune(config)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("FORETELL_EDIT_SEQUENCES", "2"))))
def test_after_any_edits_an_incremental_run_equals_a_run_from_nothing(tmp_path, seed):
    rng, solar = random.Random(seed), [{"example": "rooftop_solar"}]
    config = project_with_models(tmp_path / "project", perturbations=solar)
    possible = edits(config, rng)
    foretell.run(config, weather_years="2018:2019", jobs=1)
    for _ in range(4):
        for edit in rng.sample(possible, 4):
            edit()
            if rng.random() < 0.4:
                partial_run(config, rng)
                assert_what_is_called_fresh_is(config)
        assert_equals_a_run_from_nothing(config, tmp_path / "anew")


@pytest.mark.parametrize("pattern", ["ba_load.*.parquet", "state_scaling.json"])
def test_a_truncated_part_gets_one_line_with_the_cure(cli, config, pattern):
    part = next(config.parent.glob(f".foretell/partitions/*/2050/{pattern}"))
    part.write_bytes(part.read_bytes()[:100])
    result = cli("report", "--config", config)
    cure = f"`foretell run --scenario {HOT} --year 2050` rebuilds it"
    assert (result.exit_code, result.stderr) == (1, f"Error: {part} is damaged; {cure}\n")
    foretell.run(config, years=2050)
    assert cli("report", "--config", config).exit_code == 0


def test_files_and_folders_reach_the_disk_before_their_record(config, monkeypatch):
    synced, fsync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append(os.fstat(fd).st_ino) or fsync(fd))
    foretell.run(config, years=2050, select=["state_scaling", "ba_hourly"])
    store, outputs = (
        config.parent / f"{n}/{HOT}/2050" for n in (".foretell/partitions", "outputs")
    )
    for files, record in (
        ([*store.glob("state_scaling.*.*")], store / "state_scaling.json"),
        ([*outputs.glob("*Balancing*"), outputs], store / "ba_hourly.json"),
    ):
        recorded = len(synced) - 1 - synced[::-1].index(record.stat().st_ino)
        assert {path.stat().st_ino for path in files} <= set(synced[:recorded])
        assert synced[recorded + 1] == store.stat().st_ino


def test_a_full_disk_is_called_that_and_names_the_users_file(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: SimpleNamespace(free=0))
    with pytest.raises(OSError) as raised, atomic_path(tmp_path / "zones.nc") as temporary:
        raise PermissionError(errno.EACCES, "Permission denied", str(temporary))
    assert (raised.value.errno, raised.value.filename) == (errno.ENOSPC, str(tmp_path / "zones.nc"))


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ({"load_mwh": [1.0]}, "ba is missing"),
        ({"ba": ["PJM"], "load_mwh": ["1"]}, "load_mwh holds str, not float"),
        ({"ba": ["PJM"], "load_mwh": [1.0], "extra": [1]}, "extra is not declared"),
    ],
)
def test_a_table_must_fit_its_schema(table, fault):
    schema = (Column("ba", "text", ""), Column("load_mwh", "float", "", "MWh"))
    with pytest.raises(foretell.ForetellError, match=fault):
        validate(pd.DataFrame(table), schema, "load")
