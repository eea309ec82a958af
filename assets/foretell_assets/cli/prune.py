"""`foretell prune`."""

from typing import Annotated

import typer

import foretell
from foretell_assets.cli.console import ConfigOption, ScenariosOption, YearsOption


def prune(
    config: ConfigOption = None,
    scenario: ScenariosOption = None,
    year: YearsOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be removed.")] = False,
) -> None:
    """Free disk space.

    This removes unfinished files, and stored parts that nothing uses. Any scenario-years that you
    name go from the store and from ensemble.csv, with the output files of their last run.
    """
    from foretell.scenarios import format_partitions

    pruned = foretell.prune(config, scenarios=scenario, years=year, dry_run=dry_run)
    if not pruned.paths:
        typer.echo("Nothing to remove.")
        return
    named = f"{format_partitions(pruned.partitions)}, and " if pruned.partitions else ""
    typer.echo(
        f"{'Would remove' if dry_run else 'Removed'} {named}what nothing uses: "
        f"{len(pruned.paths):,} file{'s' * (len(pruned.paths) > 1)}, "
        f"{pruned.freed_bytes / 1e6:,.1f} MB."
    )
