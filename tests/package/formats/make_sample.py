"""Write a small project, with its store and a release, as `<name>.zip` beside this file.

python tests/package/formats/make_sample.py v2

Run it once for each new format. Never replace an older sample: users have files like it.
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import yaml

import foretell
import foretell_data

SETTINGS = {
    "inputs": {"demand": "history.parquet", "weather": "history.parquet"},
    "balancing_authorities": ["TAL"],
    "model": {"hidden_layer_sizes": [4], "networks": 1, "epochs": 2, "train_years": [2019]},
    "outputs": {"summary": "csv", "ba": "parquet", "state": "none", "county": "none"},
    "weather_years": 2019,
    "weather_year_outputs": {"summary": "csv"},
}


def main(name):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        sample = foretell_data.path("sample/ba_history_2016_2019.parquet")
        history = pd.read_parquet(sample, filters=[("ba", "==", "TAL")])
        history[history["time_utc"].dt.year == 2019].to_parquet(folder / "history.parquet")
        config = folder / "foretell.yaml"
        config.write_text(yaml.safe_dump(SETTINGS))
        foretell.run(config)
        foretell.release(folder / "release", config)
        results = foretell.open_results(config)
        leon_county = foretell.open_ensemble(config)["county_load_mwh"].sel(county=12073)
        expected = {
            "leon_county_peak_mwh": leon_county.max().item(),
            "mape_pct": results.scores()["mape_pct"].item(),
        }
        (folder / "expected.json").write_text(json.dumps(expected))
        with zipfile.ZipFile(Path(__file__).with_name(f"{name}.zip"), "x", zipfile.ZIP_LZMA) as out:
            for path in sorted(folder.rglob("*")):
                out.write(path, path.relative_to(folder))


if __name__ == "__main__":
    main(sys.argv[1])
