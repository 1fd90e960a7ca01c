"""The search for a split with a small spectral-partition bound (the paper's Figure 1)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from entropick._arrays import Floats, Indices
from entropick._covariance import Site
from entropick._deadline import Deadline
from entropick._errors import InputError, TooLargeError
from entropick._instance import Instance
from entropick.bounds._cost import fits
from entropick.bounds._estimate import Estimate
from entropick.bounds._greedy import greedy_subset
from entropick.bounds._moves import Neighbourhood, as_split, owners
from entropick.bounds._options import check_choice, check_whole, checked_partition, free_rows
from entropick.bounds._spectral import require_pooling_time
from entropick.bounds._spectrum import Split, pooled, pooling_seconds, rescaled, whole
from entropick.problem import Problem

STARTS = ("heuristic", "whole", "singletons", "all")
MOVES = ("none", "single", "all")

# One step of the search weighs about n² moves.
_MOST_SITES, _MOST_SITES_AT_NODE = 250, 64

_IMPROVEMENT = 1e-9


@dataclass(frozen=True)
class SplitSearch:
    """Where the search starts and how far it goes. `subset` is the block of the heuristic start."""

    start: str = "all"
    moves: str = "all"
    restarts: int = 0
    seed: int = 0
    subset: list[int] | None = None
    given: Split | None = None

    @classmethod
    def checked(
        cls,
        problem: Problem,
        partition: Iterable[Iterable[Site]] | None,
        start: str,
        moves: str,
        restarts: int,
        seed: int,
        subset: Iterable[Site] | None,
    ) -> "SplitSearch":
        check_choice(start, STARTS, "start")
        check_choice(moves, MOVES, "moves")
        check_whole(restarts, 0, "restarts")
        check_whole(seed, 0, "seed")
        if partition is not None:
            if restarts or start != "all" or moves == "single":
                raise InputError(
                    "A partition is evaluated as it stands; drop it, or drop start, moves and restarts.",
                    "partition",
                )
            return cls(moves="none", given=checked_partition(problem, partition))
        if restarts and moves == "none":
            raise InputError("restarts need moves; set moves to single or all.", "restarts")
        instance = problem._instance()
        if moves != "none" and instance.n > _MOST_SITES and 0 < instance.s < instance.n:
            raise TooLargeError(
                f"The search for a split takes up to {_MOST_SITES} free sites, and there are {instance.n:,}. "
                "Set moves to none, give a partition, or use factorization.",
                "moves",
            )
        if subset is not None:
            return cls(start, moves, restarts, seed, free_rows(problem, subset, "subset"))
        # The paper's block is the chosen sites in the complement too, so it comes from this side.
        starts_from_subset = start in ("heuristic", "all") and instance.n <= _MOST_SITES
        return cls(
            start, moves, restarts, seed, greedy_subset(instance).tolist() if starts_from_subset else None
        )

    def starts(self, instance: Instance, deadline: Deadline, with_x: bool) -> list[Split]:
        """The splits to start from, cheapest first. Refuses if there is no time to evaluate them."""
        names = ("singletons", "heuristic", "whole") if self.start == "all" else (self.start,)
        splits = (
            [self._start(instance, name, deadline) for name in names] if self.given is None else [self.given]
        )
        require_pooling_time([block for split in splits for block in split], deadline, with_x)
        return splits

    def _start(self, instance: Instance, name: str, deadline: Deadline) -> Split:
        if name == "whole":
            return whole(instance.n)
        block: list[int] = []
        if name == "heuristic":
            require_pooling_time(whole(instance.s), deadline)
            block = greedy_subset(instance).tolist() if self.subset is None else self.subset
        return ([block] if block else []) + [[site] for site in sorted(set(range(instance.n)) - set(block))]

    def run(
        self,
        instance: Instance,
        deadline: Deadline,
        refine: Callable[[Split, Deadline], Estimate],
        with_x: bool,
    ) -> Estimate:
        """The best that `refine` makes of each start, and then of random changes to the best split."""
        starts, found = self.starts(instance, deadline, with_x), []
        for position, split in enumerate(starts):
            found.append(refine(split, deadline.within(deadline.remaining / (len(starts) - position))))
            if found[-1].value == -np.inf:
                return found[-1]
        # A start that ran out of its share goes on with what the others left.
        for position in np.argsort([estimate.value for estimate in found]):
            unfinished = found[position]
            if not unfinished.converged and unfinished.blocks and not deadline.expired:
                if fits(pooling_seconds(unfinished.blocks, with_x), deadline):
                    found[position] = min(refine(unfinished.blocks, deadline), unfinished, key=_value)
        best, converged = min(found, key=_value), all(estimate.converged for estimate in found)
        rng = np.random.default_rng(self.seed)
        for _ in range(self.restarts):
            if deadline.expired or not best.blocks:
                return replace(best, converged=False)
            best = min(best, refine(_perturbed(best.blocks, rng), deadline), key=_value)
        return replace(best, converged=converged and best.converged)

    def descend(
        self, instance: Instance, split: Split, w: Floats | None, deadline: Deadline, with_x: bool
    ) -> Estimate:
        """Take the best single move until none helps, then the best of all kinds, at these multipliers."""
        first = pooled(instance, split, w, with_x=with_x)
        if self.moves == "none" or instance.s in (0, instance.n):
            return first
        variances = np.log(instance.C.diagonal())
        C = rescaled(instance.C, variances if w is None else variances - w @ instance.A)
        neighbourhood, owner, converged = Neighbourhood(C, instance.s, deadline), owners(split), True
        try:
            value = neighbourhood.value(owner)
            for all_kinds in (False, True) if self.moves == "all" else (False,):
                while True:
                    moved = neighbourhood.best_move(owner, all_kinds)
                    if (lower := neighbourhood.value(moved)) > value - _IMPROVEMENT:
                        break
                    owner, value = moved, lower
        except TimeoutError:
            converged = False
        last = pooled(instance, as_split(owner), w, with_x=with_x)
        return replace(min(last, first, key=_value), converged=converged)


def _value(estimate: Estimate) -> float:
    return estimate.value


def _perturbed(split: Split, rng: np.random.Generator) -> Split:
    """Merge two blocks, break one up, or send some sites to other blocks."""
    owner: Indices = owners(split)
    a, b = owner[rng.integers(len(owner), size=2)]
    kind = rng.integers(3)
    if kind == 0 and a != b:
        owner[owner == b] = a
    else:
        sites = (
            np.flatnonzero(owner == a) if kind == 1 else rng.permutation(len(owner))[: 2 + len(owner) // 6]
        )
        owner[sites] = rng.integers(len(split) + 2, size=len(sites))
    return as_split(owner)


def node_split(instance: Instance, w: Floats | None, deadline: Deadline, cutoff: float) -> Estimate:
    """Enough for a node: the best of the three starts, and single moves from it on a small instance."""
    best = pooled(instance, [[site] for site in range(instance.n)], w)
    if best.value <= cutoff or not fits(2 * pooling_seconds(whole(instance.n)), deadline):
        return best
    search = SplitSearch(moves="single")
    starts = (search._start(instance, name, Deadline()) for name in ("heuristic", "whole"))
    best = min(best, *(pooled(instance, split, w) for split in starts), key=_value)
    if best.value <= cutoff or instance.n > _MOST_SITES_AT_NODE or best.blocks is None:
        return best
    return search.descend(instance, best.blocks, w, deadline, True)
