"""`foretell verify`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import JobsOption, progress_bars


def verify(
    release: Annotated[Path, typer.Argument(help="A release's folder.")],
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Also compute it again, and compare.")
    ] = False,
    project: Annotated[
        Path | None,
        typer.Option(help="Where its inputs' paths start. Default: where it was made, or here."),
    ] = None,
    jobs: JobsOption = None,
) -> None:
    """Check that a release's files are the ones that were released."""
    from foretell.releases import verifying
    from foretell.runs.runner import Observer

    typer.echo(f"All {verifying.check_hashes(release):,} files match their hashes.")
    if rebuild:
        with progress_bars() as add_bar:
            same = verifying.check_rebuild(release, project, jobs, Observer(add_bar=add_bar))
        typer.echo(f"All {same:,} data files were rebuilt, and are the same.")
