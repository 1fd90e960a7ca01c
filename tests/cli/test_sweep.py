import re

import pytest

from entropick import Problem
from tests import oracle


@pytest.mark.parametrize(
    ("flags", "sizes"),
    [
        ("--sizes 2-4", [2, 3, 4]),
        ("--sizes 7,1-5:2", [1, 3, 5, 7]),
        ("-s 3", [1, 2, 3]),
        ("-s 4 --include a,b", [2, 3, 4]),
    ],
)
def test_sizes_are_lists_ranges_or_all_up_to_s(run, network, flags, sizes):
    assert [result["s"] for result in run(f"sweep matrix.csv --json {flags}").json["results"]] == sizes


def test_csv_has_each_size_at_its_optimum(run, network):
    rows = run("sweep matrix.csv --sizes 2-5 --csv").rows
    optima = [oracle.optimum(Problem(network, s)) for s in range(2, 6)]
    assert [float(row["value"]) for row in rows] == pytest.approx(optima)
    assert float(rows[-1]["marginal_gain"]) == pytest.approx(optima[-1] - optima[-2])
    assert [len(row["sites"].split(",")) for row in rows] == [2, 3, 4, 5]


def test_the_report_counts_how_often_a_site_is_chosen(run, network):
    report = run("sweep matrix.csv --sizes 1-3 --include e").out
    assert re.search(r"^e +3 of 3$", report, re.MULTILINE)
    assert "3 of 3 sizes proved" in report


@pytest.mark.parametrize(("sizes", "code"), [("2-5", 0), ("4-5", 3)])
def test_it_is_infeasible_only_if_every_size_is(run, network, sizes, code):
    assert run(f"sweep matrix.csv --sites sites.csv --budget 7 --sizes {sizes}").code == code
