"""The examples in the README and in docs/ run as they stand."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, bench
from ruamel.yaml import YAML

import skewcone
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.reporting import pages
from skewcone.workflow.reporting.runs_file import read_runs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(language):
    return [
        pytest.param(code, id=page.name)
        for page in PAGES
        for file, kind, code in BLOCK.findall(page.read_text("utf-8"))
        if kind == language and not file
    ]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples(code):
    assert "assert " in code
    for module in re.findall(r"^from (cvxpylayers\S*) import", code, re.MULTILINE):
        pytest.importorskip(module, exc_type=ImportError)
    exec(code, {})


@pytest.mark.parametrize("code", examples("yaml"))
def test_config_examples(code):
    given = YAML(typ="safe").load(code)
    assert list(load_config(overrides=given).experiments) == list(given["experiments"])


def test_the_walk_throughs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    (tmp_path / "plugins").mkdir()
    for file, _, code in BLOCK.findall((ROOT / "docs" / "extending.md").read_text("utf-8")):
        (tmp_path / file).write_text(code, "utf-8")
    with (tmp_path / "config.yaml").open("a") as config:
        config.write("include: [cone.yaml]\n")
    bench(tmp_path)
    runs = read_runs(tmp_path).query("experiment != 'logs'")
    assert list(runs.solver) == ["skewcone", "outside", "my_clarabel", "cvxpy:ECOS"]
    assert runs.verified.all(), list(runs.reason)
    assert list(runs.objective[::2]) == pytest.approx(list(runs.objective[1::2]), rel=1e-6)
    assert "my_clarabel" in (tmp_path / "results/tables/regression.md").read_text("utf-8")
    assert (tmp_path / "figures/channels-time.png").exists()

    runs = read_runs(tmp_path).query("experiment == 'logs'")
    assert list(runs.rewritten) == ["", "SumOfLogs"] * 2
    assert runs.verified.all(), list(runs.reason)
    assert "Clarabel 3-D" in (tmp_path / "results/tables/logs.md").read_text("utf-8")


@pytest.mark.parametrize("page", pages.PAGES, ids=str)
def test_published_figures_are_those_of_the_reference_results(page):
    text = (ROOT / page).read_text("utf-8")
    assert "<!-- generated" in text and pages.refreshed(ROOT / page, ROOT / "results" / "reference") == text


def test_refreshing_a_page_fills_each_block_and_keeps_the_text_between(tmp_path):
    page, block = tmp_path / "page.md", "<!-- generated: repeatability -->\n<!-- end -->\n"
    page.write_text(f"{block}between\n{block}")
    first, second = pages.refreshed(page, ROOT / "results" / "reference").split("between\n")
    assert first == second and "agree within 15%" in first


def test_the_citation_names_this_version():
    assert YAML(typ="safe").load((ROOT / "CITATION.cff").read_text())["version"] == skewcone.__version__


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    # A file that `skewcone rebuild` has written may exist here and nowhere else.
    if (ROOT / ".git").exists():
        ignored = subprocess.run(["git", "check-ignore", ".", *links], cwd=page.parent, capture_output=True)
        assert ignored.stdout == b""
