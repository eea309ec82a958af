from pathlib import Path

import pytest

from foretell import InputError
from foretell.settings.loading import load_settings

TEXT = "# étude\nscenarios: [rcp45cooler_ssp3]\nyears: 2020:2022\ninputs:\n  gcam: my gcam\n"


def load(folder, text, encoding="utf-8"):
    (folder / "s.yaml").write_bytes(text.encode(encoding))
    return load_settings(folder / "s.yaml")


def test_empty_settings_give_one_scenario_year_in_the_current_folder():
    settings = load_settings({})
    assert (settings.scenarios, settings.years) == (("rcp85hotter_ssp3",), (2050,))
    assert (settings.allocation, settings.leap_day) == ("sales", "drop")
    assert (settings.store, settings.output_dir) == (
        Path.cwd() / ".foretell",
        Path.cwd() / "outputs",
    )


def test_paths_start_from_the_file(tmp_path):
    settings = load(tmp_path, TEXT)
    assert settings.inputs.gcam == (tmp_path / "my gcam",)
    assert settings.store == tmp_path / ".foretell"
    assert settings.portable(settings.inputs.gcam) == ["my gcam"]
    paths = load(tmp_path, "inputs: {gcam: [~/a.csv, ~old.csv]}").inputs.gcam
    assert paths == ((Path.home() / "a.csv").resolve(), tmp_path / "~old.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT, "utf-16"),
        (TEXT.replace("\n", "\r\n"), "utf-8"),
        (TEXT.replace("  gcam", "\u00a0\u00a0gcam"), "utf-8"),
        (TEXT + "model:\nperturbations:\n", "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_the_same(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load(tmp_path, TEXT)


def test_all_means_the_eight_and_ranges_include_both_ends():
    settings = load_settings({}, scenarios=["all"], years=["2020:2100", 2050])
    assert (len(settings.scenarios), len(settings.years)) == (8, 81)
    assert "historic" not in settings.scenarios


def test_unset_outputs_depend_on_the_size_of_the_run():
    settings = load_settings({"outputs": {"state": "netcdf"}})
    assert [kind for _, kind in settings.with_formats(8).outputs] == [
        "csv",
        "csv",
        "netcdf",
        "parquet",
    ]
    assert [kind for _, kind in settings.with_formats(9).outputs] == [
        "csv",
        "parquet",
        "netcdf",
        "none",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alocation: sales", "unknown setting `alocation`; did you mean `allocation`"),
        *(
            (f"schedules: {{scenarios: '{line}'}}", "schedules.scenarios: .* is not a cron line")
            for line in ("0 24 * * 0", "0 3 * *", "0 3 30 2 *", "0 3 15W * *", "0 3 * * sundae")
        ),
        ("inputs: {gcan: x}", "unknown setting `inputs.gcan`; did you mean `gcam`"),
        ("perturbations: [{fil: x}]", "did you mean `file`"),
        ("inputs:\ngcam: x", "indent it under `inputs`"),
        ("inputs: {gcam: ''}", "the path is empty"),
        (r'store: "C:\Users"', "single quotes"),
        ("allocation: people", "allocation: should be 'sales' or 'population', not 'people'"),
        ("scenarios: rcp99", "unknown scenario 'rcp99'; choose from rcp45cooler_ssp3"),
        ("scenarios: []", "no scenario is given"),
        ("years: 2101", "year 2101 is outside 1980-2100"),
        ("years: 2020:30", "year 30 is outside"),
        ("years: 2050:2040", "runs backwards"),
        ("years: 2020/2030", "neither a year nor a range"),
        ("outputs: csv", r"outputs: expected keys and values \(summary, ba"),
        ("years: [2050]\nyears: [2060]", "line 2: the key 'years' is given twice"),
        ("inputs:\n\tgcam: x", "line 2: .*not tabs"),
        ("- a\n- b", "expected lines of `key: value`"),
        ("perturbed_folder: ../up", "names a folder"),
        ("custom_scenarios: {historic: {climate: a, population: b}}", "is built in"),
        ("schedules: {scenarios: weekly}", "not a cron line"),
        ("years: " + "[" * 500 + "]" * 500, "12 levels deep at most"),
        ("years: &a [*a]", "200,000 values at most"),
        ("#" * 1_000_001, "1,000,000 bytes at most"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_setting_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"s\.yaml.*{message}"):
        load(tmp_path, text)


def test_aliases_that_multiply_are_refused_unbuilt(tmp_path):
    lines = ["a0: &a0 [x, x, x, x, x, x, x, x, x]"]
    lines += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 10)]
    with pytest.raises(InputError, match="aliases included"):
        load(tmp_path, "\n".join(lines))


def test_a_legacy_code_page_is_named(tmp_path):
    with pytest.raises(InputError, match="line 1: not UTF-8"):
        load(tmp_path, TEXT, "cp1252")


@pytest.mark.parametrize("command", [["clean"], ["territory", "--year", 2018]])
def test_a_bad_option_is_named_as_an_option(cli, tmp_path, command):
    result = cli(*command, tmp_path, "--out", tmp_path / "x.csv", "--decimal", ";")
    assert result.stderr.startswith("Error: --decimal: should be")


@pytest.mark.parametrize("line", ["*/15 0-6 1,15 jan-jun *", "0 23 L * *", "30 2 * * mon#2"])
def test_a_cron_line_may_have_steps_ranges_and_names(line):
    assert load_settings({"schedules": {"scenarios": line}}).schedules.scenarios == line


@pytest.mark.parametrize(("given", "years"), [("none", ()), ("None", ()), ([], ()), (None, None)])
def test_no_weather_years_differ_from_leaving_them_open(given, years):
    assert load_settings({"weather_years": given}).weather_years == years
