"""What a scenario means, in sentences for someone who has not read the manual."""

from foretell.projection.targets import LAST_OUTLOOK_YEAR, OUTLOOK_CASES
from foretell.settings.root import HISTORIC
from foretell.settings.scenario import WholeScenario

_CLIMATES = {
    "today": "The climate stays as it is today",
    "rcp45cooler": "The climate warms moderately (RCP4.5, by the cooler climate models)",
    "rcp45hotter": "The climate warms strongly (RCP4.5, by the hotter climate models)",
    "rcp85cooler": "The climate warms strongly (RCP8.5, by the cooler climate models)",
    "rcp85hotter": "The climate warms severely (RCP8.5, by the hotter climate models)",
}
_POPULATIONS = {
    "ssp3": "the population hardly grows (SSP3)",
    "ssp5": "the population grows fast (SSP5)",
    "census": "the population is the Census's",
}


def scenario_in_words(scenario: WholeScenario, last_year: int) -> str:
    """The scenario's own description, then sentences on its energy, sectors, climate and people."""
    sentences = [scenario.description.rstrip(". ")] if scenario.description else []
    if scenario.climate == HISTORIC:
        sentences.append("A past year is replayed, with the weather, people and energy that it had")
    else:
        climate = _CLIMATES.get(scenario.climate, f"The climate is {scenario.climate}")
        people = _POPULATIONS.get(scenario.population, f"the population is {scenario.population}")
        sentences += [_energy(scenario, last_year), *_sectors(scenario), f"{climate}, and {people}"]
    return " ".join(f"{each}." for each in sentences)


def _energy(scenario: WholeScenario, last_year: int) -> str:
    if scenario.gcam_scenario:
        source = f"is that of the economic model GCAM-USA, in its case {scenario.gcam_scenario}"
    elif case := OUTLOOK_CASES.get(scenario.stand_in_targets):
        source = f"grows as in the {case} case of EIA's Annual Energy Outlook 2026"
        if last_year > LAST_OUTLOOK_YEAR:
            source += f", and after {LAST_OUTLOOK_YEAR} with population alone"
    else:
        source = "grows with population alone"
    if files := [path.name for path in scenario.target_files]:
        return f"Energy follows the forecast in {_and(files)} where that has one, and else {source}"
    return f"Energy {source}"


def _sectors(scenario: WholeScenario) -> list[str]:
    by_pathway: dict[str | None, list[str]] = {}
    for each in scenario.perturbations:
        is_named = each.label != each.sector and not each.is_national_pathway
        name = each.label if is_named else str(each.sector).replace("_", " ")
        by_pathway.setdefault(each.pathway if each.is_national_pathway else None, []).append(name)
    sentences = [
        f"It takes the {pathway} pathway for {_and(names)}"
        if pathway
        else f"Its load includes {_and(list(dict.fromkeys(names)))}"
        for pathway, names in by_pathway.items()
    ]
    return sentences or ["Growth takes the hourly shape of today's load"]


def _and(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]
