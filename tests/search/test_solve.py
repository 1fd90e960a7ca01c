import json
import math
from dataclasses import asdict

import numpy as np
import pytest

from entropick import Constraint, InputError, Problem, heuristic, solve
from tests.oracle import optimum, random_covariance, random_problem, spatial, values
from tests.reference import expected, matrix, side_constraints


def test_the_result_is_in_the_callers_terms():
    problem = Problem([[4, 1, 0], [1, 3, 1], [0, 1, 2]], 2, labels="abc", include=["c"])
    result = solve(problem)
    assert (result.subset, result.labels) == ([0, 2], ["a", "c"])
    assert result.value == pytest.approx(math.log(8))
    assert result.entropy == pytest.approx(math.log(2 * math.pi * math.e) + math.log(8) / 2)
    assert json.loads(json.dumps(asdict(result), allow_nan=False)) == asdict(result)


@pytest.mark.parametrize("sample", range(14))
def test_published_optima(sample):
    case = expected("optima")[sample * 21]
    rules = side_constraints(case["constraints"][11:-4]) if case["constraints"] else ()
    result = solve(Problem(matrix(case["matrix"][11:-4]), int(case["s"]), constraints=rules), time_limit=None)
    assert result.status == "optimal"
    assert result.value == pytest.approx(float(case["optimum"]), abs=1e-5)


@pytest.mark.parametrize(("s", "value"), [(20, 102.902409), (40, 185.093783), (60, 256.281482)])
def test_a_large_singular_matrix_is_screened_and_proved(s, value):
    result = solve(Problem(matrix("data2000"), s), time_limit=None)
    assert result.status == "optimal"
    assert result.value == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_units_change_only_the_value(factor):
    C = spatial(40)
    plain, scaled = (solve(Problem(C * unit, 12), time_limit=None) for unit in (1, factor))
    assert (scaled.status, scaled.subset) == ("optimal", plain.subset)
    assert scaled.value == pytest.approx(plain.value + 12 * math.log(factor))


def test_costs_in_millions_change_nothing():
    costs = np.random.default_rng(0).uniform(1, 5, 40)
    plain, dear = (
        solve(Problem(spatial(40), 10, constraints=[Constraint(costs * unit, 22 * unit)]), time_limit=None)
        for unit in (1, 1e7)
    )
    assert (dear.status, dear.subset) == ("optimal", plain.subset)
    assert costs[plain.subset].sum() <= 22


@pytest.mark.parametrize("shared", [0.0, 0.5])
def test_sites_that_are_all_alike_finish(shared):
    result = solve(Problem((1 - shared) * np.eye(60) + shared, 25), time_limit=None, node_limit=500)
    assert result.status == "optimal"
    assert result.value == pytest.approx(24 * math.log(1 - shared) + math.log(1 + 24 * shared), abs=1e-9)


def test_a_symmetric_grid_finishes():
    points = np.array([(x, y) for x in range(4) for y in range(4)])
    problem = Problem(np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / 2), 6)
    assert solve(problem).value == pytest.approx(optimum(problem))


def test_rows_that_only_a_fractional_point_meets_are_infeasible():
    odd = Constraint(2.0 * np.random.default_rng(0).integers(1, 9, 40), 101, "=")
    result = solve(Problem(spatial(40), 12, constraints=[odd]), time_limit=None)
    assert (result.status, result.stop_reason) == ("infeasible", "proved")
    assert result.subset is result.value is result.upper_bound is None


def test_a_prohibitive_cost_does_not_loosen_the_budget():
    problem = Problem(np.diag([1.0, 9, 8, 2, 3]), 2, constraints=[Constraint([1e12, 5, 5, 1, 1], 3)])
    assert solve(problem).subset == [3, 4]


def test_copies_of_a_site_stay_singular_beside_an_included_neighbour():
    factor = np.array([[1, 0, 0, 0], [1, 0.01, 0, 0], [1, 0.01, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    both = Constraint([0, 1, 1, 0, 0], 2, ">=")
    assert solve(Problem(factor @ factor.T, 3, include=[0], constraints=[both])).status == "infeasible"


def test_rounding_is_reported_when_it_keeps_the_gap_open():
    factor = np.random.default_rng(0).normal(size=(12, 3))
    problem = Problem(factor @ factor.T + 1e-8 * np.eye(12), 9)
    result = solve(problem, gap_tolerance=0)
    assert (result.status, result.stop_reason) == ("feasible", "precision")
    assert "ill-conditioned" in result.warnings[-1]
    assert optimum(problem) <= result.upper_bound < result.value + 1e-3


def test_limits_return_a_subset_and_its_gap():
    problem = Problem(spatial(120), 20)
    for options, reason in (
        ({"node_limit": 3}, "node_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"cancelled": lambda: True}, "cancelled"),
    ):
        result = solve(problem, **{"time_limit": None, **options})
        assert (result.status, result.stop_reason, len(result.subset)) == ("feasible", reason, 20)
        assert result.gap == pytest.approx(result.upper_bound - result.value)


def test_a_wide_tolerance_ends_sooner_and_still_holds():
    problem = Problem(spatial(60), 15)
    exact, rough = solve(problem, time_limit=None), solve(problem, gap_tolerance=0.5, time_limit=None)
    assert rough.status == "optimal"
    assert rough.nodes < exact.nodes
    assert exact.value <= rough.upper_bound <= rough.value + 0.5


def test_progress_closes_in_from_both_sides():
    seen = []
    result = solve(Problem(spatial(60), 15), progress=seen.append, time_limit=None)
    assert len(seen) >= 2
    assert (np.diff([now.value for now in seen]) >= 0).all()
    assert (np.diff([now.upper_bound for now in seen]) <= 1e-9).all()
    assert seen[-1].upper_bound == result.upper_bound


def test_a_start_is_kept_unless_beaten():
    problem = Problem(random_covariance(np.random.default_rng(1), 14, "wishart"), 6)
    known = values(problem)
    best = max(known, key=known.get)
    assert solve(problem, start=best, time_limit=0).subset == list(best)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("start", [0]),
        ("start", [0, 9]),
        ("bound", "best"),
        ("workers", 0),
        ("seed", -1),
        ("node_limit", -1),
        ("time_limit", math.nan),
        ("gap_tolerance", -1),
    ],
)
def test_a_bad_option_is_named(field, value):
    with pytest.raises(InputError) as refusal:
        solve(Problem(np.eye(3), 2), **{field: value})
    assert refusal.value.field == field


@pytest.mark.parametrize("seed", range(60))
def test_the_heuristic_gives_a_feasible_subset_and_a_bound(seed):
    problem = random_problem(seed)
    known, result = values(problem), heuristic(problem, seed=seed)
    if result.subset is None:
        assert not known
    else:
        assert result.value == pytest.approx(known[tuple(result.subset)], abs=1e-7)
        assert result.upper_bound >= max(known.values()) - 1e-9
