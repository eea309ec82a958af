"""Dagster's own storage, which lives inside foretell's store or in Postgres."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from foretell.errors import InputError
from foretell.files import atomic_path, remove_unfinished, write_text
from foretell.runs.store import Store
from foretell.settings.root import Settings

if TYPE_CHECKING:
    from dagster import DagsterInstance

CONFIG_VARIABLE = "FORETELL_CONFIG"
POSTGRES_VARIABLE = "FORETELL_POSTGRES_URL"


def dagster_home(settings: Settings) -> Path:
    """The folder for `DAGSTER_HOME`."""
    return settings.store / (
        "dagster" if settings.dagster_storage == "sqlite" else "dagster-postgres"
    )


def check_storage(settings: Settings) -> None:
    """Refuse Postgres storage that is not set up."""
    if settings.dagster_storage != "postgres":
        return
    if not find_spec("dagster_postgres"):
        raise InputError("dagster_storage is postgres: install foretell with its `dask` extra")
    if not (address := os.environ.get(POSTGRES_VARIABLE)):
        raise InputError(f"dagster_storage is postgres: set {POSTGRES_VARIABLE} to its address")
    import psycopg2

    try:
        psycopg2.connect(address, connect_timeout=10).close()
    except psycopg2.OperationalError as error:
        raise InputError(f"{POSTGRES_VARIABLE}: {str(error).splitlines()[0]}") from None
    except psycopg2.Error:  # Its message would quote the address, password and all.
        raise InputError(f"{POSTGRES_VARIABLE}: expected postgresql://user@host/database") from None


def open_instance(settings: Settings) -> "DagsterInstance":
    """Open the store's Dagster instance, making it on first use."""
    from dagster import DagsterInstance
    from dagster._core.instance.ref import InstanceRef

    def open_at(folder: Path) -> DagsterInstance:
        event_log = {
            "module": "foretell_assets.event_log",
            "class": "ConnectedEventLog",
            "config": {"base_dir": str(folder / "history" / "runs")},
        }
        overrides = {"event_log_storage": event_log} if settings.dagster_storage == "sqlite" else {}
        return DagsterInstance.from_ref(InstanceRef.from_dir(str(folder), overrides=overrides))

    store, home = Store(settings.store), dagster_home(settings)
    store.create()
    with store.locked(store.root / "locks"):
        if not home.exists():
            # Databases that a kill left half made would fail to open ever after.
            remove_unfinished(store.root)
            with atomic_path(home) as temporary:
                write_text(temporary / "dagster.yaml", yaml.safe_dump(_configuration(settings)))
                open_at(temporary).dispose()
    return open_at(home)


def _configuration(settings: Settings) -> dict[str, Any]:
    configuration: dict[str, Any] = {
        "nux": {"enabled": False},  # the sign-up box that would cover the UI
        "telemetry": {"enabled": False},
        "concurrency": {"runs": {"max_concurrent_runs": os.cpu_count() or 1}},
    }
    if settings.dagster_storage == "postgres":
        configuration["storage"] = {"postgres": {"postgres_url": {"env": POSTGRES_VARIABLE}}}
    return configuration
