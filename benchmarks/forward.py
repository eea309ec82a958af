"""The forward step on TELL's own inputs, beside TELL's `execute_forward`.

python benchmarks/forward.py [--no-county] [--beside COMMIT]
"""

import argparse
import gzip
import shutil
import statistics
import tempfile
from pathlib import Path

import yaml

from peers import SHARED, measure, peer_python, python_of

SCENARIO, YEAR, REPEATS = "rcp85hotter_ssp5", 2059, 5
TERRITORY = SHARED / "reference/tell/territory/ba_service_territory_2019.csv"

# Each script prints the seconds of the call alone. Imports are outside it, on both sides.
TELL = """
import sys, time, tell
loads, maps, shared, out, county = sys.argv[1:]
start = time.perf_counter()
tell.execute_forward(
    year_to_process="2059", gcam_target_year="2059", scenario_to_process="rcp85hotter_ssp5",
    data_output_dir=out, gcam_usa_input_dir=shared + "/data/gcam", map_input_dir=maps,
    mlp_input_dir=loads, pop_input_dir=shared + "/data/population",
    save_county_data=county == "csv",
)
print(time.perf_counter() - start)
"""
FORETELL = """
import sys, time, xarray
from foretell import run
xarray.DataArray([0])  # xarray puts off some of its imports until first use
start = time.perf_counter()
run(sys.argv[1])
print(time.perf_counter() - start)
"""


def unpack_inputs(folder: Path) -> None:
    """TELL reads plain CSV only, so both tools get that."""
    source = SHARED / "reference/tell/forward/input"
    for path in source.rglob("*.gz"):
        target = folder / "loads" / path.relative_to(source).with_suffix("")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(gzip.decompress(path.read_bytes()))
    shutil.copytree(TERRITORY.parent, folder / "maps")


def time_tell(folder: Path, county: str) -> tuple[float, float]:
    out = folder / "tell"
    (out / SCENARIO / str(YEAR) / "County_Level_Data" / str(YEAR)).mkdir(parents=True)
    run = measure(peer_python(), "-c", TELL, folder / "loads", folder / "maps", SHARED, out, county)
    shutil.rmtree(out)
    return float(run.output.split()[-1]), run.all_processes_gib


def time_foretell(
    folder: Path, county: str, as_command: bool, pythons: dict[str, list[object]]
) -> dict[str, tuple[float, float]]:
    """Each version's median seconds and highest GiB. They take turns, each from an empty store."""
    inputs = {
        "ba_load": folder / "loads",
        "territory": TERRITORY,
        "gcam": SHARED / f"data/gcam/electricity_demand_{SCENARIO}.csv",
        "population": SHARED / "data/population/ssp5_county_population.csv",
    }
    settings = {
        "inputs": {name: str(path) for name, path in inputs.items()},
        "scenarios": SCENARIO,
        "years": YEAR,
        "allocation": "population",
        "outputs": {"county": county},
    }
    seconds, gib = {name: [] for name in pythons}, dict.fromkeys(pythons, 0.0)
    for name, python in [*pythons.items()] * REPEATS:
        with tempfile.TemporaryDirectory(dir=folder) as project:
            config = Path(project) / "foretell.yaml"
            config.write_text(yaml.safe_dump(settings))
            words = ["-m", "foretell_assets", "run", "--config"] if as_command else ["-c", FORETELL]
            run = measure(*python, *words, config)
        seconds[name].append(run.seconds if as_command else float(run.output.split()[-1]))
        gib[name] = max(gib[name], run.all_processes_gib)
    return {name: (statistics.median(seconds[name]), gib[name]) for name in pythons}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-county", action="store_true", help="skip the case with county files")
    parser.add_argument("--beside", metavar="COMMIT", help="also time this commit")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        unpack_inputs(folder := Path(name))
        commits = [*filter(None, [options.beside]), None]
        pythons = {commit or "now": python_of(commit, folder) for commit in commits}
        for county in ["none"] if options.no_county else ["none", "csv"]:
            theirs, their_gib = time_tell(folder, county)
            print(f"county: {county}\n  {'TELL':<25}{theirs:7.2f} s {their_gib:6.2f} GiB")
            for label, as_command in (("foretell.run()", False), ("foretell run", True)):
                timed = time_foretell(folder, county, as_command, pythons)
                for version, (ours, gib) in timed.items():
                    figures = f"{ours:7.2f} s {gib:6.2f} GiB  {theirs / ours:.0f}×"
                    print(f"  {label:<15}{version:<10}{figures}", flush=True)


if __name__ == "__main__":
    main()
