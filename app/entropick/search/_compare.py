"""Bounds with the help of the search: one by name, or several side by side."""

import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from entropick._deadline import Deadline
from entropick._errors import InputError
from entropick._limits import DEFAULT_TIME_LIMIT
from entropick.bounds._registry import METHODS, check_method, function
from entropick.bounds._result import INFEASIBLE, UNFINISHED, BoundResult, cancellable
from entropick.problem import Problem

# The part of a time limit that goes to finding a good subset.
_HEURISTIC_SHARE = 0.1

# A survey of all methods gives each this part of the limit, and more in proportion to n² above this order.
_SURVEY_SHARE, _SURVEY_ORDER = 1 / 30, 128

# The methods that use all the time they get come last, and inherit what the others leave.
_RUNNING_ORDER = (
    "diagonal",
    "factorization",
    "spectral",
    "matching",
    "lagrangian-spectral",
    "linx",
    "partitioned-linx",
    "nlp",
    "partition",
    "spectral-partition",
    "lagrangian-spectral-partition",
)


@dataclass(frozen=True)
class ComparedBound:
    """One method's bound and its gap to the heuristic subset. Without a `value`, `reason` says why."""

    method: str
    value: float | None
    gap: float | None
    converged: bool
    seconds: float
    reason: str | None


@dataclass(frozen=True)
class Comparison:
    """The bounds, tightest first, and the heuristic subset (with its `value`) that their gaps refer to."""

    bounds: list[ComparedBound]
    subset: list[int] | None
    labels: list[str] | None
    value: float | None
    complement: bool
    seconds: float
    warnings: list[str]


def run_bound(
    problem: Problem, method: str, *, cancelled: Callable[[], bool] | None = None, **options: Any
) -> BoundResult:
    """A bound by its route name. It is handed the heuristic subset, or the solver, where it needs one."""
    bound = function(method)
    accepted = list(inspect.signature(bound).parameters)[1:]
    if unknown := [name for name in options if name not in accepted]:
        raise InputError(f"{method} has no option {unknown[0]!r}; use {', '.join(accepted)}.", unknown[0])
    deadline = Deadline(options.pop("time_limit", DEFAULT_TIME_LIMIT), cancelled)
    if method == "partition" and _is_one_block(problem, options):
        return _solved(problem, bool(options.get("complement")), deadline)
    if "subset" in accepted and _starts_from_subset(options):
        from entropick.search._solve import heuristic

        options["subset"] = heuristic(problem, time_limit=_seconds(deadline, _HEURISTIC_SHARE)).subset
    with cancellable(cancelled):
        return replace(bound(problem, time_limit=_seconds(deadline), **options), seconds=deadline.elapsed)


def compare_bounds(
    problem: Problem,
    methods: Iterable[str] | None = None,
    *,
    complement: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Comparison:
    """Run several bounds with their default options, and rank them.

    Named methods share the whole time limit. With none named, all are surveyed, and on a small problem
    each gets at most a thirtieth of it. A method that cannot apply is listed last, with the reason.
    """
    from entropick.search._solve import heuristic

    deadline = Deadline(time_limit)
    names = _checked_methods(methods)
    most = math.inf
    if methods is None:
        most = deadline.remaining * _SURVEY_SHARE * max(1.0, problem.n / _SURVEY_ORDER) ** 2
    best = heuristic(problem, time_limit=_seconds(deadline.within(most / _HEURISTIC_SHARE), _HEURISTIC_SHARE))
    entries = []
    for position, method in enumerate(names):
        share = deadline.within(min(most, deadline.remaining / (len(names) - position)))
        entries.append(_compared(problem, method, complement, best.subset, best.value, share))
    entries.sort(key=_rank)
    infeasible = [INFEASIBLE] if entries[0].reason == INFEASIBLE else []
    warnings = [*problem.warnings, *infeasible]
    return Comparison(entries, best.subset, best.labels, best.value, complement, deadline.elapsed, warnings)


def _checked_methods(methods: Iterable[str] | None) -> list[str]:
    names = list(METHODS if methods is None else [methods] if isinstance(methods, str) else methods)
    if not names:
        raise InputError("methods is empty; name a bound, or leave it out to compare them all.", "methods")
    for name in names:
        check_method(name, "methods")
    return sorted(set(names), key=_RUNNING_ORDER.index)


def _compared(
    problem: Problem,
    method: str,
    complement: bool,
    subset: list[int] | None,
    known: float | None,
    deadline: Deadline,
) -> ComparedBound:
    handed: dict[str, Any] = (
        {"subset": subset} if "subset" in inspect.signature(function(method)).parameters else {}
    )
    try:
        result = run_bound(problem, method, complement=complement, time_limit=_seconds(deadline), **handed)
    except InputError as refusal:
        return ComparedBound(method, None, None, False, deadline.elapsed, str(refusal))
    if result.value is None:
        return ComparedBound(method, None, None, True, result.seconds, INFEASIBLE)
    gap = None if known is None else max(result.value - known, 0.0)
    return ComparedBound(method, result.value, gap, result.converged, result.seconds, None)


def _rank(entry: ComparedBound) -> float:
    if entry.value is None:
        return -math.inf if entry.reason == INFEASIBLE else math.inf
    return entry.value


def _seconds(deadline: Deadline, share: float = 1.0) -> float | None:
    return deadline.remaining * share if math.isfinite(deadline.remaining) else None


def _starts_from_subset(options: dict[str, Any]) -> bool:
    searches = options.get("partition") is None and options.get("start", "all") in ("heuristic", "all")
    return searches and "subset" not in options


def _is_one_block(problem: Problem, options: dict[str, Any]) -> bool:
    from entropick.bounds._partition import checked_sizes

    sizes = checked_sizes(problem, **options)
    return len(sizes) == 1 and sizes[0] > 1


def _solved(problem: Problem, complement: bool, deadline: Deadline) -> BoundResult:
    """The partition bound with a single block, which is the problem itself."""
    from entropick.search._solve import solve

    result = solve(problem, time_limit=_seconds(deadline), cancelled=lambda: deadline.cancelled)
    infeasible, converged = result.status == "infeasible", result.stop_reason == "proved"
    partition = None
    if result.subset is not None:
        chosen = set(result.subset)
        partition = [[site for site in problem._instance().sites.tolist() if (site in chosen) != complement]]
    return BoundResult(
        method="partition",
        value=None if infeasible else result.upper_bound,
        converged=converged,
        seconds=deadline.elapsed,
        complement=complement,
        partition=partition,
        multipliers=None,
        subgradient=None,
        certificate=None,
        warnings=[*problem.warnings, *([INFEASIBLE] if infeasible else [] if converged else [UNFINISHED])],
    )
