"""The four outputs again, with what-if sectors added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import InputError
from foretell.outputs.output_tables import files_of_level, read_outputs
from foretell.outputs.writers import OutputFormat, OutputLevel
from foretell.outputs.written_checks import check_written
from foretell.projection import checks
from foretell.projection.perturbations import perturb
from foretell.projection.target_choice import target_choice
from foretell.projection.targets import targets_for_year
from foretell.provenance import declare_stand_in, describe
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbation
from foretell.settings.reading import ReadingSettings
from foretell.settings.root import Settings
from foretell.stages.load import BaLoad
from foretell.stages.outputs import BAS_SUM, COUNTIES_SUM, Outputs, chosen_formats, write_outputs
from foretell.stages.projection import PROJECTION, SUBREGIONS_SUM, Scaling, assemble
from foretell.stages.stage import Check, Needs, Runtime, stage
from foretell.stages.targets import Targets
from foretell.store.codecs import ReadBack, table_parts


@dataclass(frozen=True)
class Perturber:
    """Adds perturbations to a projection. They may grow with a sector of the `gcam` table."""

    perturbations: Sequence[Perturbation]
    reading: ReadingSettings
    gcam: pd.DataFrame | None

    @classmethod
    def of(cls, state_targets: Targets, perturbing: Mapping[str, Any]) -> "Perturber":
        """From the `perturbing` settings of `perturbation_needs`."""
        gcam = state_targets.get(perturbing["gcam_table"])
        return cls(perturbing["perturbations"], perturbing["reading"], gcam)

    def __call__(self, base: xr.Dataset, base_year: int | None) -> xr.Dataset:
        return perturb(
            base, self.perturbations, self._sector_twh, self.reading, base_year=base_year
        )

    def declare_stand_ins(self) -> None:
        """Say which of the profiles are examples."""
        for each in self.perturbations:
            if each.stand_in:
                declare_stand_in(f"Perturbation: {each.stand_in}")

    def _sector_twh(self, sector: str, year: int) -> pd.Series:
        if self.gcam is None:
            raise InputError(
                f"growing with the sector {sector!r} needs the scenario in inputs.gcam"
            )
        return targets_for_year(self.gcam, year, sector)


def perturbation_needs(
    settings: Settings, partition: Partition, projected: Mapping[str, tuple[str, ...]]
) -> Needs:
    """What perturbing the `projected` assets needs, as the setting `perturbing`."""
    gcam = target_choice(settings, partition).gcam_table
    own = {"perturbations": settings.perturbations, "reading": settings.reading, "gcam_table": gcam}
    files = {"perturbations": [path for each in settings.perturbations for path in each.files()]}
    upstream = {**projected, "state_targets": table_parts([gcam])}
    return Needs({"perturbing": own}, files, upstream, settings.perturbed_folder)


def _perturbed_needs(settings: Settings, partition: Partition) -> Needs | None:
    if not settings.perturbations:
        return None
    needs = perturbation_needs(settings, partition, PROJECTION)
    return replace(needs, settings={**needs.settings, "outputs": chosen_formats(settings.outputs)})


@stage(
    code_version="2",
    needs=_perturbed_needs,
    codec=ReadBack((), read_outputs),
    publish=write_outputs,
    partitioned=True,
)
def perturbed_load(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    state_targets: Targets,
    *,
    perturbing: Mapping[str, Any],
    perturbations_files: Sequence[Path],
    outputs: Mapping[OutputLevel, OutputFormat],
) -> Outputs:
    """The projection with the perturbations added, to be written in the formats of `outputs`."""
    base = assemble(ba_load, subregion_load, allocation_weights, state_scaling)
    perturber = Perturber.of(state_targets, perturbing)
    perturber.declare_stand_ins()
    perturbed = perturber(base, ba_load.base_year)
    added_mwh = perturbed["ba_load_mwh"].sum() - base["ba_load_mwh"].sum()
    describe(added_twh=round(float(added_mwh) / 1e6, 5))
    return Outputs(perturbed, outputs)


@perturbed_load.checked(
    Check("energy_added", "Every level gains exactly the perturbations' energy."),
    BAS_SUM,
    COUNTIES_SUM,
    SUBREGIONS_SUM,
    Check("net_load_positive", "No region's net load falls below zero.", blocking=False),
)
def _judge_perturbed(
    files: Sequence[Path],
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_scaling: Scaling,
    state_targets: Targets,
    perturbing: Mapping[str, Any],
    runtime: Runtime,
) -> dict[str, Verdict]:
    base = assemble(ba_load, subregion_load, allocation_weights, state_scaling)
    perturbed = Perturber.of(state_targets, perturbing)(base, ba_load.base_year)
    verdicts = {
        "energy_added": checks.check_energy_added(base, perturbed),
        BAS_SUM.name: checks.check_bas_sum_to_nation(perturbed),
        COUNTIES_SUM.name: checks.check_counties_sum_to_states(perturbed),
        SUBREGIONS_SUM.name: checks.check_subregions_sum_to_bas(perturbed),
        "net_load_positive": checks.check_net_load_positive(perturbed),
    }
    answers_for = {"summary": "energy_added", "ba": BAS_SUM.name}
    for level, paths in files_of_level(files).items():
        for verdict in check_written(paths, perturbed, level, jobs=runtime.jobs).values():
            if not verdict.passed:
                verdicts[answers_for.get(level, COUNTIES_SUM.name)] = verdict
    return verdicts
