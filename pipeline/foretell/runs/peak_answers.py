"""What `foretell peaks` is asked, and the answers that it has given before.

Finding out that a store is current takes seconds of imports. An answer that was given with the
same settings, and with no input, code or result touched since, is repeated without them.
"""

import json
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

import foretell_data
from foretell import scenarios
from foretell.errors import InputError
from foretell.files import write_text
from foretell.outputs.peak_text import Answer
from foretell.parallel import AddBar, no_bar
from foretell.places import find_place
from foretell.settings.base import as_list
from foretell.settings.loading import Config, load_settings
from foretell.settings.root import Settings
from foretell.store.fingerprints import digest, input_files, stamp
from foretell.store.layout import Store

_SOURCE = Path(__file__).parents[1]


def answer_for(
    regions: Any,
    config: Config,
    perturbed: bool = False,
    jobs: int | None = None,
    add_bar: AddBar = no_bar,
    **asked: Any,
) -> Answer:
    """See `foretell.planning_peaks`. `asked` replace the settings' own."""
    places = list(dict.fromkeys(map(find_place, as_list(regions))))
    settings = load_settings(config, {"scenarios": "reference", "weather_years": "all"}, **asked)
    if not (places := places or settings.places):
        raise InputError("name a region, such as ERCOT, Florida, 'Harris County, TX' or US")
    name = digest([_state_of(settings), places, perturbed])
    path = Store(settings.store).regional / "answers" / f"{name}.json"
    with suppress(OSError, ValueError, TypeError, KeyError):
        return _from_json(path.read_text("utf-8"))
    from foretell.runs.regional import compute_answer

    text = _to_json(compute_answer(settings, places, perturbed, jobs, add_bar))
    write_text(path, text)
    return _from_json(text)


def _state_of(settings: Settings) -> list[Any]:
    """All that an answer depends on, with each file by its size and times."""
    store = Store(settings.store)
    named = [path for _, paths in settings.named_inputs() for path in paths]
    files = [*input_files([*named, foretell_data.path("")], settings), *_SOURCE.rglob("*.py")]
    for partition in scenarios.chosen_partitions(settings):
        files += store.folder("", partition).glob("*.json")
    files = [path for path in (*files, store.tuning) if path.exists() and path.suffix != ".pyc"]
    years = [settings.for_scenario(name).weather_years for name in settings.scenarios]
    stamps = {str(path): stamp(path) for path in files}
    return [settings.portable(settings), years, stamps]


def _to_json(answer: Answer) -> str:
    return json.dumps(vars(answer), default=lambda table: table.to_dict("list"))


def _from_json(text: str) -> Answer:
    content = json.loads(text)
    tables = (field.name for field in fields(Answer) if field.type is pd.DataFrame)
    answer = Answer(**content | {name: pd.DataFrame(content[name]) for name in tables})
    answer.table.attrs["stand_ins"] = "; ".join(answer.stand_ins)
    return answer
