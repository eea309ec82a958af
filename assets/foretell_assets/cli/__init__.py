"""The `foretell` command. Its modules import the science only when a command runs."""

import atexit
import gc
import importlib
from typing import Annotated

import typer

from foretell.parallel import tune_memory
from foretell.version import VERSION
from foretell_assets.cli.console import reporting_errors

COMMANDS = [
    "peaks",
    "init",
    "run",
    "ui",
    "evaluate",
    "tune",
    "clean",
    "territory",
    "fetch",
    "export",
    "report",
    "prune",
    "release",
    "verify",
    "fit",
]

app = typer.Typer(
    help="Hourly electricity demand for every US county, state and balancing authority, to 2100.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # drawing boxes would double the time that --help takes
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"foretell {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


for _name in COMMANDS:
    _module = importlib.import_module(f"{__name__}.{_name}")
    app.command(_name)(reporting_errors(getattr(_module, _name)))


def main() -> None:
    """Run the command line."""
    # Dagster and pandas make a great many lasting objects. Searching them for garbage, while they
    # load and again at exit, would take a fifth of a short run.
    tune_memory()
    atexit.register(gc.freeze)
    app()
