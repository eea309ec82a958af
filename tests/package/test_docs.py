"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in a folder where `foretell run` has been done.
A block whose fence has `title="name"` is written to that file.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import foretell
from foretell.settings.root import Settings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [(kind, name, text) for kind, name, text in found if name or kind in ("sh", "python")]


def run_page(page, folder):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    python = ""
    for kind, name, text in blocks(page):
        if name:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
            continue
        if kind == "python":  # A block may use the names of those before it.
            python += text
        command = ["bash", "-euc", text] if kind == "sh" else [sys.executable, "-c", python]
        result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert result.returncode == 0, f"{text}\n{result.stdout}\n{result.stderr}"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples_run(page, default_project, tmp_path):
    folder = shutil.copytree(default_project.parent, tmp_path / "project")
    (folder / default_project.name).unlink()
    run_page(page, folder)
    shutil.rmtree(folder)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_setting_is_in_the_manual():
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    assert [key for key in Settings.model_fields if f"`{key}" not in page] == []


def test_the_citation_gives_this_version():
    assert f"version: {foretell.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
