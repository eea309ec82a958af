"""Dagster's own storage, which lives inside foretell's store or in Postgres."""

import atexit
import os
import shutil
import sqlite3
import tempfile
import uuid
from contextlib import closing
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from foretell.errors import InputError, note
from foretell.files import atomic_path, remove_unfinished, write_text
from foretell.settings.root import Settings
from foretell.store.layout import Store
from foretell_assets.dead_runs import fail_dead_runs

if TYPE_CHECKING:
    from dagster import DagsterInstance

CONFIG_VARIABLE = "FORETELL_CONFIG"
POSTGRES_VARIABLE = "FORETELL_POSTGRES_URL"
_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")


def dagster_home(settings: Settings) -> Path:
    """The folder for `DAGSTER_HOME`."""
    return settings.store / (
        "dagster" if settings.dagster_storage == "sqlite" else "dagster-postgres"
    )


@cache
def addressable(folder: Path) -> Path:
    """The folder, or a temporary link to it if its name would be misread in a database's URL."""
    if not set("?%#") & set(str(folder)):
        return folder
    links = Path(tempfile.mkdtemp(prefix="foretell-"))
    atexit.register(shutil.rmtree, links, ignore_errors=True)
    (links / "store").symlink_to(folder)
    return links / "store"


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
    """Open the store's Dagster instance: a new one on first use, or if the old one is damaged."""
    from dagster import DagsterInstance

    def open_at(name: str) -> DagsterInstance:
        folder = addressable(store.root) / name
        # Capturing the steps' output would take the terminal from the progress bars.
        overrides: dict[str, Any] = {
            "compute_logs": {
                "module": "dagster.core.storage.noop_compute_log_manager",
                "class": "NoOpComputeLogManager",
            }
        }
        if settings.dagster_storage == "sqlite":
            overrides["event_log_storage"] = {
                "module": "foretell_assets.event_log",
                "class": "ConnectedEventLog",
                "config": {"base_dir": str(folder / "history" / "runs")},
            }
        return DagsterInstance.local_temp(str(folder), overrides=overrides)

    store, home = Store(settings.store), dagster_home(settings)
    store.create()
    with store.locked(store.root / "locks"):
        configuration = _set_aside_if_damaged(home) or yaml.safe_dump(_configuration(settings))
        if not home.exists():
            # Databases that a kill left half made would fail to open ever after.
            remove_unfinished(store.root)
            with atomic_path(home) as temporary:
                write_text(temporary / "dagster.yaml", configuration)
                open_at(temporary.name).dispose()
    instance = open_at(home.name)
    fail_dead_runs(instance)
    return instance


def _set_aside_if_damaged(home: Path) -> str | None:
    """Move an instance with a damaged database out of the way, and return its `dagster.yaml`."""
    damaged = next((home / name for name in _DATABASES if _is_damaged(home / name)), None)
    if damaged is None:
        return None
    aside = home.with_name(f"{home.name}.damaged-{uuid.uuid4().hex[:8]}")
    home.rename(aside)
    note(
        f"{damaged} was damaged, so Dagster's run history starts afresh; the old one is in "
        f"{aside}. No result is lost. Switch any schedules on again."
    )
    configuration = aside / "dagster.yaml"
    return configuration.read_text(encoding="utf-8") if configuration.exists() else None


def _is_damaged(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            return connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _configuration(settings: Settings) -> dict[str, Any]:
    configuration: dict[str, Any] = {
        "nux": {"enabled": False},  # the sign-up box that would cover the UI
        "telemetry": {"enabled": False},
        "concurrency": {"runs": {"max_concurrent_runs": os.cpu_count() or 1}},
    }
    if settings.dagster_storage == "postgres":
        configuration["storage"] = {"postgres": {"postgres_url": {"env": POSTGRES_VARIABLE}}}
    return configuration
