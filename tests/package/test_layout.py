import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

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
    ):
        assert f" {name} " in result.stdout


def test_the_embedded_data_is_under_30_mb():
    assert sum(path.stat().st_size for path in (ROOT / "data").rglob("*")) < 30e6


@pytest.mark.parametrize(
    "path", sorted((ROOT / "pipeline").rglob("__init__.py")), ids=lambda p: p.parent.name
)
def test_every_public_name_is_documented(path):
    module = importlib.import_module(".".join(path.parent.relative_to(ROOT / "pipeline").parts))
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    for name in getattr(module, "__all__", ()):
        assert getattr(module, name).__doc__, name
        assert name in manual, name
