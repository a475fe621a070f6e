"""`wlcp compare` and `wlcp reproduce`."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from wlcp_fast import problems
from wlcp_fast._cli import main
from wlcp_fast._reproduce import rows


@pytest.fixture
def wlcp(capsys):
    def run(*words):
        code = main([str(word) for word in words])
        captured = capsys.readouterr()
        return code, [line.split() for line in captured.out.splitlines()], captured.err

    return run


def test_reproduce_prints_printed_beside_computed(wlcp):
    code, lines, _ = wlcp("reproduce", "darvay2022")
    assert code == 0
    counts = [line[-3:] for line in lines if "csizmadia" in line and "phi=t" in line]
    assert counts == [[str(n), str(n), "exact"] for n in (12, 15, 25, 43, 78, 113, 149)]
    assert " ".join(lines[-1]) == "14 of 14 reproducible rows agree; 12 more cannot be reproduced."


def test_reproduce_fails_on_a_row_that_differs(wlcp, monkeypatch):
    row = replace(rows.load("menniche2025")[-1], printed={"iterations": 1})
    monkeypatch.setattr(rows, "load", lambda paper: [row])
    code, lines, _ = wlcp("reproduce", "--quick")
    assert code == 1
    assert lines[2][-1] == "DIFFERS"


def test_reproduce_suggests_a_paper(wlcp):
    code, _, error = wlcp("reproduce", "chi")
    assert code == 2
    assert "chi2026" in error


def test_compare_runs_a_built_in_problem_from_its_start(wlcp):
    code, lines, _ = wlcp("compare", "menniche_example3", "--size", 10)
    assert code == 0
    table = {line[0]: line[1:3] for line in lines}
    assert table["menniche2025"] == ["solved", "322"]
    assert table["darvay2022"] == ["solved", "343"]
    assert table["chi2026"] == ["was", "not"]


def test_compare_takes_a_file_and_parameters(wlcp, tmp_path):
    problem, path = problems.chi_problem1(), tmp_path / "problem.npz"
    np.savez(path, M=problem.M, q=problem.q, w=problem.w)
    code, lines, _ = wlcp("compare", path, "--methods", "chi2026:theta=1/12", "chi2026:theta=0.2")
    assert code == 0
    assert int(lines[1][2]) > 2 * int(lines[2][2])
    assert wlcp("compare", path, "--methods", "chi2026", "--max-iter", 2)[0] == 1
    assert wlcp("compare", path, "--methods", "chi2026", "menniche2025")[0] == 1


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["tame", "--size", 5], "one size only"),
        (["obstacles", "--size", 5], "did you mean 'obstacle'"),
        (["tame", "--w", 1], "--w is for a file"),
        (["tame", "--methods", "chi2026"], "needs w > 0"),
        (["tame", "--methods", "chi2026:teta=0.1"], "did you mean 'theta'"),
        (["tame", "--methods", "chi2026:theta=2"], "theta must be"),
    ],
)
def test_compare_refuses_bad_input(wlcp, words, complaint):
    code, _, error = wlcp("compare", *words)
    assert code == 2
    assert complaint in error


def test_compare_plots(wlcp, tmp_path):
    pytest.importorskip("matplotlib")
    image = tmp_path / "race.svg"
    assert wlcp("compare", "zecevic2", "--plot", image)[0] == 0
    assert all(word in image.read_text() for word in ("residual", "proximity", "menniche2025"))
    assert wlcp("compare", "zecevic2", "--plot", tmp_path / "race.txt")[0] == 2


def test_a_plot_without_matplotlib_names_the_extra(wlcp, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, _, error = wlcp("compare", "tame", "--plot")
    assert code == 2
    assert "[plot]" in error
