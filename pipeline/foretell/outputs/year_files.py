"""The outputs of a set of weather years: writing them side by side, and checking them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from foretell.checks import Verdicts, over_weather_years
from foretell.outputs.output_tables import files_of_level
from foretell.outputs.writers import OutputFormat, OutputLevel, write_output
from foretell.outputs.written_checks import check_written
from foretell.parallel import Spread
from foretell.projection.checks import check_perturbed
from foretell.projection.projection_set import ProjectionSet

Formats = Mapping[int, Mapping[OutputLevel, OutputFormat]]
"""By weather year, the format of each level that is to be written."""


@dataclass(frozen=True)
class YearFiles:
    """Projections, and the formats in which they are to be written.

    Several weather years are shared among workers by `spread`. A single one uses `jobs` threads.
    """

    projections: ProjectionSet
    formats: Formats

    def write(self, folder: Path, spread: Spread = map, jobs: int | None = 1) -> list[Path]:
        """Write every year into `folder`, and return the files."""
        if not self.formats:
            return []
        write_year = partial(self._write_year, folder, self._threads(jobs))
        written = self.projections.for_each_year(write_year, spread)
        return [path for paths in written.values() for path in paths]

    def check(self, files: Sequence[Path], spread: Spread = map, jobs: int | None = 1) -> Verdicts:
        """Check any perturbations in every year, and read every year's files back."""
        check_year = partial(self._check_year, files, self._threads(jobs))
        return over_weather_years(self.projections.for_each_year(check_year, spread))

    def _threads(self, jobs: int | None) -> int | None:
        return jobs if len(self.projections) == 1 else 1

    def _write_year(self, folder: Path, jobs: int | None, year: int) -> list[Path]:
        projection, formats = self.projections[year], self.formats.get(year, {}).items()
        return [
            path for each in formats for path in write_output(projection, *each, folder, jobs=jobs)
        ]

    def _check_year(self, files: Sequence[Path], jobs: int | None, year: int) -> Verdicts:
        base, projection = self.projections.before_and_after(year)
        verdicts = check_perturbed(base, projection) if self.projections.perturber else {}
        by_level = files_of_level([path for path in files if f"_{year}_Scaled_" in path.name])
        for level in self.formats.get(year, ()):
            written = check_written(by_level.get(level, []), projection, level, jobs=jobs)
            # Two outputs may have a check of the same name, and a pass must not hide a failure.
            failed = {name: verdict for name, verdict in verdicts.items() if not verdict.passed}
            verdicts |= written | failed
        return verdicts
