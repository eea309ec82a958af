"""What the commands share: options, progress bars, and messages in place of tracebacks."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foretell.errors import DamagedStore, ForetellError, InputError, collect_notes, explain
from foretell.parallel import Progress

if TYPE_CHECKING:
    from foretell.settings.base import Section

ConfigOption = Annotated[
    Path | None,
    typer.Option(help="Settings file. Default: foretell.yaml if there is one, else the sample."),
]
ScenariosOption = Annotated[
    list[str] | None, typer.Option(help="A scenario, or `all`. Repeat it for several.")
]
YearsOption = Annotated[
    list[str] | None, typer.Option(help="A year, or a range such as 2020:2100. Repeatable.")
]
JobsOption = Annotated[int | None, typer.Option(min=1, help="Processes. Default: every core.")]


def with_options(name: str, section: "Section", **options: object) -> Any:
    """A section of the settings with the options that were given, validated as a file's are."""
    from foretell.settings.loading import load_settings

    chosen = {key: value for key, value in options.items() if value is not None}
    try:
        return getattr(load_settings({name: section.model_dump(exclude_unset=True) | chosen}), name)
    except InputError as error:
        key, _, cause = str(error).removeprefix(f"{name}.").partition(":")
        raise InputError(f"--{key.replace('_', '-')}:{cause}") from None


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    """Print a command's notes, and turn its errors into one message and an exit status."""

    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        problem, status = "", 0
        with collect_notes() as notes:
            try:
                command(*args, **kwargs)
            except DamagedStore as error:
                problem, status = str(error), 1
                notes.clear()  # They would only call the same part stale.
            except ForetellError as error:
                problem, status = str(error), 2 if isinstance(error, InputError) else 1
            except BrokenPipeError:
                raise
            except OSError as error:
                problem = explain(error)
                status = 2 if isinstance(error, _BAD_PATH) else 1
        for message in notes:
            typer.echo(f"Note: {message}", err=True)
        if status:
            typer.echo(f"Error: {problem}", err=True)
            raise typer.Exit(status)

    return guarded


_BAD_PATH = (
    FileNotFoundError | FileExistsError | IsADirectoryError | NotADirectoryError | PermissionError
)


@contextmanager
def progress_bars() -> Iterator[Callable[[str], Progress]]:
    """Yield a function that adds a labelled bar and returns the callback that moves it."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    bars = progress.Progress(
        *columns, console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()
    )

    def add_bar(label: str) -> Progress:
        bars.start()
        bar = bars.add_task(label, total=None)
        return lambda done, total: bars.update(bar, completed=done, total=total)

    try:
        yield add_bar
    finally:
        if bars.tasks:
            bars.stop()
