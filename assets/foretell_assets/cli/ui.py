"""`foretell ui`."""

import os
import signal
import socket
import sys
from importlib.util import find_spec
from typing import Annotated

import typer

from foretell.errors import InputError, collect_notes
from foretell_assets.cli.console import ConfigOption

_LOOPBACK = "127.0.0.1"


def ui(
    config: ConfigOption = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port on this machine.")] = 3000,
) -> None:
    """Open Dagster's web UI, with its daemon, on the same store. Ctrl-C stops it."""
    from foretell.settings.loading import load_settings, settings_file
    from foretell_assets.cli.launching import launcher
    from foretell_assets.instance import CONFIG_VARIABLE, addressable, dagster_home

    settings, path = load_settings(config), settings_file(config)
    if not find_spec("dagster_webserver"):
        raise InputError("the web UI is an extra: install foretell with its `ui` extra")
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise InputError(
            f"port {port}: {os.strerror(error.errno or 0)}; choose another --port"
        ) from None
    with collect_notes() as notes, launcher(settings, "ui") as dagster:
        home = addressable(settings.store) / dagster_home(settings).name
        dagster.open()
        dagster.report(dagster.journal.whole_store())
    for message in notes:
        typer.echo(f"Note: {message}", err=True)
    typer.echo(f"Dagster's UI is starting at http://{_LOOPBACK}:{port}")
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        CONFIG_VARIABLE: str(path.resolve()) if path else "",
        # Dagster's remarks on its own API are of no use to someone running a projection.
        "PYTHONWARNINGS": "ignore:Function `dev_command`,ignore:Parameter `owners`",
    }
    command = [
        sys.executable,
        "-m",
        "dagster",
        "dev",
        "--module-name",
        "foretell_assets.definitions",
    ]
    # Dagster stops by interrupting itself, and a shell's background job ignores interrupts.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execve(sys.executable, [*command, "--host", _LOOPBACK, "--port", str(port)], environment)
