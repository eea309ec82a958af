"""One scenario-year, with models trained, through each way of executing it.

python benchmarks/executors.py    (needs the `bench` extra)
"""

import os
import tempfile
import time
from pathlib import Path

import dagster as dg
import yaml

import foretell
from foretell.scenarios import Partition
from foretell.settings.loading import load_settings
from foretell.stages import STAGES
from foretell_assets.definitions import build_definitions
from foretell_assets.instance import dagster_home, open_instance
from foretell_assets.partitions import partition_key

SCENARIO = "rcp85hotter_ssp3"
SETTINGS = {
    "model": {"epochs": 1},  # training is not what is measured
    "outputs": {"summary": "parquet", "ba": "parquet", "state": "parquet", "county": "none"},
}


def partition_job(on_dask: bool) -> dg.JobDefinition:
    from dagster_dask import dask_executor

    definitions = build_definitions(os.environ["FORETELL_CONFIG"])
    assets = [name for name, stage in STAGES.items() if stage.partitioned]
    job = dg.define_asset_job("partition", assets, executor_def=dask_executor if on_dask else None)
    return dg.Definitions.merge(definitions, dg.Definitions(jobs=[job])).resolve_job_def(job.name)


def in_process() -> dg.JobDefinition:
    return partition_job(on_dask=False)


def on_dask() -> dg.JobDefinition:
    return partition_job(on_dask=True)


def main() -> None:
    from distributed import LocalCluster

    import executors  # Dagster's workers rebuild a job from its module's name

    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "foretell.yaml"
        config.write_text(yaml.safe_dump(SETTINGS))
        os.environ["FORETELL_CONFIG"] = str(config)
        foretell.run(config)
        settings = load_settings(config)
        open_instance(settings).dispose()
        instance = dg.DagsterInstance.from_config(str(dagster_home(settings)))
        years = iter(range(2051, 2100))

        def through_dagster(job: object, run_config: dict) -> None:
            tags = {"dagster/partition": partition_key(Partition(SCENARIO, next(years)))}
            run_config = run_config | {"loggers": {"console": {"config": {"log_level": "ERROR"}}}}
            with dg.execute_job(dg.reconstructable(job), instance, run_config, tags) as result:
                assert result.success

        with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
            address = cluster.scheduler_address
            existing = {"execution": {"config": {"cluster": {"existing": {"address": address}}}}}
            clustered = SETTINGS | {"dask_scheduler": address}
            os.chdir(folder)
            ways = {
                "foretell.run": lambda: foretell.run(config, years=next(years)),
                "foretell.run on Dask": lambda: foretell.run(clustered, years=next(years)),
                "Dagster, in process": lambda: through_dagster(executors.in_process, {}),
                "dagster-dask": lambda: through_dagster(executors.on_dask, existing),
            }
            for label, way in ways.items():
                seconds = []
                for _ in range(4):  # the first ones pay for imports, so the best is kept
                    start = time.perf_counter()
                    way()
                    seconds.append(time.perf_counter() - start)
                print(f"{label:<22}{min(seconds):6.2f} s", flush=True)


if __name__ == "__main__":
    main()
