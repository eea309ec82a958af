"""Time `foretell export` of a year to 10,000 buses, as a whole command.

    python benchmarks/export.py [--buses N] [--formats parquet csv nc]

The buses are made up: random places in random counties, with random weights. The run
on the sample that comes first is not timed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.sources.geography.shapes import county_shapes
from peers import measure

FORETELL = (sys.executable, "-m", "foretell_assets")
# The export's work does not depend on the models' skill, so small ones save the wait.
SETTINGS = """
model: {hidden_layer_sizes: [16], networks: 1, epochs: 3, train_years: [2018]}
outputs: {ba: none, state: none, county: none}
"""


def made_up_buses(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    counties = county_shapes().geometry
    per_county = np.bincount(rng.integers(len(counties), size=count), minlength=len(counties))
    sampled = counties[per_county > 0].sample_points(per_county[per_county > 0], rng=rng)
    places = sampled.get_coordinates().rename(columns={"x": "longitude", "y": "latitude"})
    return places.assign(bus=range(1, count + 1), weight=rng.lognormal(size=count))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--buses", type=int, default=10_000)
    parser.add_argument(
        "--formats", nargs="+", choices=["parquet", "csv", "nc"], default=["parquet"]
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        made_up_buses(options.buses).to_csv(folder / "buses.csv", index=False)
        (folder / "foretell.yaml").write_text(SETTINGS)
        measure(*FORETELL, "run", cwd=folder)
        for ending in options.formats:
            out = folder / f"load.{ending}"
            result = measure(*FORETELL, "export", "buses.csv", "--out", out, cwd=folder)
            print(
                f"{options.buses:,} buses as {ending}: {result.seconds:.1f} s, "
                f"{result.all_processes_gib:.2f} GiB, a file of {out.stat().st_size / 1e6:.0f} MB"
            )
            out.unlink()


if __name__ == "__main__":
    main()
