"""The statistics of the report, and `skewcone compare`."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

from skewcone.workflow.reporting.compare import changes, ratio_agreement
from skewcone.workflow.reporting.escaping import from_spreadsheet, spreadsheet
from skewcone.workflow.reporting.estimates import Estimate, shifted_geometric_mean
from skewcone.workflow.reporting.latex import to_latex
from skewcone.workflow.reporting.layout import Table
from skewcone.workflow.reporting.plots import experiment_plot
from skewcone.workflow.reporting.profiles import performance_ratios
from skewcone.workflow.reporting.results import Results
from skewcone.workflow.reporting.runs_file import read_runs


def test_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 30, 10]) == pytest.approx(10)


def test_an_unverified_time_is_never_the_best():
    runs = pd.DataFrame(
        {
            "instance": [0, 0, 1, 1, 2, 2],
            "solver": list("ababab"),
            "time_ms": [2.0, 6, 1, 5, 1, 1],
            "verified": [True, True, False, True, False, False],
        }
    )
    assert performance_ratios(runs).to_numpy().tolist() == [[1, 3], [np.inf, 1], [np.inf, np.inf]]


@pytest.mark.parametrize("name", ["plain", "=1+1", "-x", "@a", "'=quoted", "'tis"])
def test_spreadsheet_quoting_can_be_undone(name):
    assert from_spreadsheet(spreadsheet(name)) == name and spreadsheet(name)[0] not in "=+-@"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, None),
        ({"time_ms": 12, "time_min_ms": 11.5, "time_max_ms": 13}, None),
        ({"time_ms": 20, "time_min_ms": 10, "time_max_ms": 30}, None),
        ({"time_ms": 20, "time_min_ms": 19, "time_max_ms": 21}, "2.00x slower"),
        ({"time_ms": 5, "time_min_ms": 4, "time_max_ms": 6}, "2.00x faster"),
        ({"time_ms": 20, "time_min_ms": 19, "time_max_ms": 21, "probe_ms": 1.7}, None),
        ({"iterations": 9}, "iterations 7 -> 9"),
        ({"objective": 1 + 1e-9}, None),
        ({"objective": 1.01}, "objective 1 -> 1.01"),
        ({"verified": False}, "optimal (verified) -> optimal (not verified)"),
        ({"seed": 5}, "only in"),
    ],
)
def test_compare_reports_only_what_exceeds_noise(change, expected):
    old = read_runs(ROOT / "results" / "reference").head(1)
    old = old.assign(
        time_ms=10.0, time_min_ms=9.0, time_max_ms=11.0, probe_ms=1.0, iterations=7.0, objective=1.0
    )
    lines = changes(old, old.assign(**change), 0.5)
    assert lines == [] if expected is None else lines and all(expected in line for line in lines)


@pytest.mark.parametrize(("peer_ms", "apart"), [(22.0, False), (30.0, True)])
def test_two_runs_say_how_many_intervals_do_not_overlap(peer_ms, apart):
    stored = read_runs(ROOT / "results" / "reference").head(2)

    def runs(*times):
        times = np.array(times)
        row = stored.assign(time_ms=times, time_low_ms=times / 1.05, time_high_ms=times * 1.05)
        return row.assign(solver=["skewcone", "peer"], verified=True)

    assert ("For 1, the two intervals" in ratio_agreement(runs(10.0, 20.0), runs(10.0, peer_ms))) == apart


def test_a_large_ratio_has_three_digits():
    assert str(Estimate(10452.0)) == "10500×"


@pytest.mark.parametrize(("name", "plot"), [("everyday", "time"), ("scaling-likelihood", "scaling")])
def test_the_band_of_failures_lies_inside_its_figure_and_names_the_time_limit(name, plot):
    results = Results.from_reference(ROOT / "results" / "reference")
    figure = experiment_plot(results, name, plot)
    figure.draw_without_rendering()
    for axes in figure.axes:
        (band,), (label,) = axes.patches, axes.texts
        assert all(figure.bbox.contains(*corner) for corner in band.get_window_extent().corners())
        # A solver may have a shorter limit of its own.
        limit = results.experiments[name]["time_limit"]
        assert re.fullmatch(rf"not verified\nin ([\d.]+ to )?{limit:g} s", label.get_text())


def test_a_later_format_is_refused(tmp_path):
    read_runs(ROOT / "results" / "reference").head().assign(format_version=4).to_csv(tmp_path / "runs.csv")
    with pytest.raises(ValueError, match="format version 4"):
        read_runs(tmp_path)


def test_a_long_wide_table_is_cut_to_pages_and_loses_no_cell():
    rows = [[f"case{i}", *6 * ["1.50× (1.40–1.60)"]] for i in range(50)]
    table = Table("Times", list("abcdefg"), rows, best={(45, 1)}, notes=["A note."])
    floats = to_latex([table], "Title", "tab:a").split(r"\end{table}")[:-1]
    assert [part.count("case") for part in floats] == [20, 20, 10]
    assert [(part.count("textbf"), part.count("A note.")) for part in floats] == [(0, 0), (0, 0), (1, 1)]
    assert r"case45 & \textbf{\shortstack" in floats[2]


def test_a_table_with_too_many_columns_comes_in_parts_with_the_same_rows():
    header = ["case", *(f"measurement{j}" for j in range(10))]
    rows = [[f"row{i}", *(f"{i}.{j}5" for j in range(10))] for i in range(8)]
    text = to_latex([Table("Times", header, rows, best={(2, 10)}, notes=["A note."])], "Title", "tab:a")
    assert (text.count(r"\begin{tabular}"), text.count("row7"), text.count("A note.")) == (2, 2, 1)
    assert all(text.count(cell) == 1 for row in rows for cell in row[1:])
    assert text.count("textbf") == text.count(r"\textbf{2.95}") == 1
