"""Public functions document their arguments and have an example, and every example runs.

Examples that call `foretell.<function>` run in a folder where `foretell run` has been done.
"""

import doctest
import importlib
import inspect
import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = {
    ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in (ROOT / "pipeline", ROOT / "assets", ROOT / "data")
    for path in sorted(folder.rglob("*.py"))
}


def modules_with(pattern):
    return [name for name, path in SOURCES.items() if re.search(pattern, path.read_text("utf-8"))]


def public_functions(module):
    """The functions in a module's `__all__`, and the methods of the classes there."""
    for value in (getattr(module, name) for name in module.__all__):
        if inspect.isfunction(value):
            yield value
        elif inspect.isclass(value):
            own = (getattr(value, name) for name in vars(value) if not name.startswith("_"))
            yield from filter(inspect.isroutine, own)


@pytest.mark.parametrize("name", modules_with(r"\n__all__"))
def test_public_functions_give_their_arguments_and_result_and_an_example(name):
    lacking = []
    for function in public_functions(importlib.import_module(name)):
        text, signature = inspect.getdoc(function) or "", inspect.signature(function)
        wanted = [f"{each}:" for each in signature.parameters if each not in ("self", "cls")]
        wanted += ["Returns:"] * (signature.return_annotation not in (None, "None"))
        wanted += [">>>"] * ("." not in function.__qualname__)  # A class's example shows methods.
        lacking += [f"{function.__qualname__}: {each}" for each in wanted if each not in text]
    assert lacking == []


@pytest.mark.slow
@pytest.mark.parametrize("name", modules_with(">>> "))
def test_examples_in_docstrings_run(name, default_project, new_demand, tmp_path, monkeypatch):
    if re.search(r">>> .*foretell\.\w+\(", SOURCES[name].read_text("utf-8")):
        shutil.copytree(default_project.parent, tmp_path, dirs_exist_ok=True)
        (tmp_path / default_project.name).unlink()
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.testmod(importlib.import_module(name), optionflags=flags)
    assert tried and not failed
    shutil.rmtree(tmp_path)
