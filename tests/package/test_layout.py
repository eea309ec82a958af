import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import foretell

ROOT = Path(__file__).parents[2]


def imported_packages(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found.add(node.module.split(".")[0])
    return found


def test_imports_run_one_way():
    science = imported_packages("pipeline")
    assert "foretell_data" in science
    assert not [name for name in science if name.startswith(("dagster", "foretell_assets"))]
    assert not {"foretell", "foretell_assets"} & imported_packages("data")


LAYERS = (
    "api",
    "reporting releases",
    "runs",
    "stages",
    "store",
    "outputs",
    "peaks",
    "base_year",
    "subregions",
    "territory",
    "projection",
    "models",
    "weather cleaning",
    "sources",
    "scenarios",
    "settings",
)
"""From the top. Modules that are in none, such as `errors`, are beneath them all."""


def test_each_layer_imports_only_from_those_beneath_it():
    package = ROOT / "pipeline/foretell"
    depth = {name: place for place, layer in enumerate(LAYERS) for name in layer.split()}
    assert {path.parent.name for path in package.glob("*/__init__.py")} <= depth.keys()
    imports = set()
    for path in package.rglob("*.py"):
        user = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "foretell":
                imports |= {(user, f"{node.module}.{a.name}".split(".")[1]) for a in node.names}
    assert ("runs", "stages") in imports
    upward = {
        (user, used)
        for user, used in imports
        if user not in (used, "__init__") and depth.get(used, 100) <= depth.get(user, 99)
    }
    assert not upward


def test_no_folder_hides_a_public_function():
    assert not {path.stem for path in (ROOT / "pipeline/foretell").iterdir()} & {*foretell.__all__}


def test_only_one_module_uses_private_parts_of_dependencies():
    private = re.compile(r"^\s*(from|import) (dagster|sklearn)[\w.]*\._", re.MULTILINE)
    sources = [*(ROOT / "pipeline").rglob("*.py"), *(ROOT / "assets").rglob("*.py")]
    assert [path.name for path in sources if private.search(path.read_text("utf-8"))] == [
        "event_log.py"
    ]


def test_nothing_is_pickled():
    assert not {"pickle", "cloudpickle"} & (
        imported_packages("pipeline") | imported_packages("assets")
    )


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "foretell_assets", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not {"numpy", "pandas", "dagster", "pydantic"} & loaded
    for name in (
        "peaks",
        "init",
        "run",
        "ui",
        "evaluate",
        "clean",
        "territory",
        "fetch",
        "export",
        "report",
        "release",
        "verify",
        "prune",
    ):
        assert f" {name} " in result.stdout


def test_the_embedded_data_is_under_45_mb():
    assert sum(path.stat().st_size for path in (ROOT / "data").rglob("*")) < 45e6


@pytest.mark.parametrize(
    "path", sorted((ROOT / "pipeline").rglob("__init__.py")), ids=lambda p: p.parent.name
)
def test_every_public_name_is_documented(path):
    module = importlib.import_module(".".join(path.parent.relative_to(ROOT / "pipeline").parts))
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    for name in getattr(module, "__all__", ()):
        assert getattr(module, name).__doc__, name
        assert name in manual, name
