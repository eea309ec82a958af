"""Finding one scenario's weather for one year, however its folders are laid out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from foretell.errors import InputError, listing, note
from foretell.weather.file_groups import groups_under
from foretell.weather.names import scenario_key


def find_weather(
    paths: Sequence[Path], names: Sequence[str], year: int, *, others: Collection[str] = ()
) -> list[Path]:
    """The files under `paths` that hold one scenario's weather for `year`.

    `names` are what its folders or files may be named for, best first: the scenario, then its
    climate. `others` are the names of further scenarios that the user defined. Files named for any
    other scenario are never returned. Where nothing is named for a scenario, the files are taken
    as this one's, with a note.
    """
    groups = [group for path in paths for group in groups_under(path)]
    known = {scenario_key(name) for name in (*names, *others)}
    owned = defaultdict(list)
    for group in groups:
        owned[group.owner(known)].append(group)
    where = listing(paths, most=3)

    candidates = [owned[key] for key in dict.fromkeys(map(scenario_key, names)) if key in owned]
    unnamed = set(owned) == {None} and not any(map(_has_branches, paths))
    if not candidates and not unnamed:
        held = sorted({group.name() for group in groups})
        raise InputError(
            f"{where}: no weather for {names[0]}"
            + (f", only for {listing(held)}" if held else "")
            + f". Put it in a folder named {' or '.join(dict.fromkeys(names))}"
        )
    candidates = candidates or [groups]
    for candidate in candidates:
        if files := sorted({file for group in candidate for file in group.files_of(year)}):
            if not any(scenario_key(name) in owned for name in names):
                note(f"{where} is not named for a scenario: taken as the weather of {names[0]}")
            return files
    years = {held for candidate in candidates for group in candidate for held in group.years()}
    raise InputError(
        f"{where}: no weather of {year} for {names[0]}. Its files are of {_runs(sorted(years))}"
    )


def _has_branches(root: Path) -> bool:
    """Whether weather lies in several folders that might each be a scenario's."""
    return len({group.folders for group in groups_under(root)}) > 1


def _runs(years: Sequence[int]) -> str:
    """Spell sorted years as ``2020-2029, 2050``."""
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return listing(a if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
