"""Deal a search out in slices, and gather what comes back."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace

from entropick._deadline import Deadline
from entropick.search._frontier import Frontier, Node
from entropick.search._options import SolveOptions
from entropick.search._slice import Slice, work
from entropick.search._state import State

_SLICE_SECONDS = 0.25
# While some worker has nothing to do, slices are short, so that their leftovers can be shared.
_SHARING_SECONDS = 0.01
_NODES_PER_SLICE = 256
_WARM_BYTES_PER_SLICE = 2 * 2**20
# A slice works at least this long per byte of the matrix that travels with it.
_SECONDS_PER_BYTE = 5e-8
_HEARTBEAT = 0.25
_GRACE = 0.2
# Nodes within this share of the gap from the incumbent have small subtrees, and are searched depth first.
_DIVING_SHARE = 0.3


class Dispatcher:
    """Owns a state. Nodes that are out with a worker stay on record until their slice returns."""

    def __init__(self, state: State, options: SolveOptions) -> None:
        self.state = state
        self._options = options
        self._out: dict[Future[State], list[Node]] = {}
        self._slices = state.nodes

    def open_nodes(self) -> Iterator[Node]:
        yield from self.state.frontier
        for nodes in self._out.values():
            yield from nodes

    @property
    def bound(self) -> float:
        """No subset exceeds this."""
        lent = [node.bound for nodes in self._out.values() for node in nodes]
        return max(self.state.incumbent.closed, self.state.frontier.bound, *lent)

    @property
    def nodes_left(self) -> float:
        limit = self._options.node_limit
        return math.inf if limit is None else limit - self.state.nodes

    def run_here(self, deadline: Deadline, report: Callable[[], None]) -> None:
        # Even with no time at all, the first stage gives a subset.
        while self._has_work and (self.state.stage == "start" or not deadline.expired):
            nodes = self.state.frontier.take(_NODES_PER_SLICE, math.inf)
            task = self._slice(nodes, _SLICE_SECONDS, deadline, self.nodes_left)
            self._gather(work(task, lambda: deadline.cancelled))
            report()

    def run_on(self, executor: Executor, deadline: Deadline, report: Callable[[], None]) -> None:
        try:
            while (self._has_work or self._out) and not deadline.expired:
                self._deal(executor, deadline)
                self._collect(min(_HEARTBEAT, deadline.remaining))
                report()
            grace = Deadline(_GRACE)
            while self._out and not grace.expired:
                self._collect(grace.remaining)
        finally:
            for future, nodes in self._out.items():
                future.cancel()
                self.state.frontier.extend(nodes)
            self._out.clear()

    @property
    def _has_work(self) -> bool:
        return bool(self.state.frontier) and (self.state.stage != "tree" or self.nodes_left > 0)

    def _deal(self, executor: Executor, deadline: Deadline) -> None:
        frontier, workers = self.state.frontier, min(self._options.workers, max(1, self.nodes_left))
        while self._has_work and len(self._out) < workers:
            idle = int(workers) - len(self._out)
            seconds = _SHARING_SECONDS if len(frontier) < idle else _SLICE_SECONDS
            seconds = max(seconds, _SECONDS_PER_BYTE * self.state.instance.C.nbytes)
            share = min(_NODES_PER_SLICE, max(1, int(len(frontier) // workers)))
            nodes = frontier.take(share, _WARM_BYTES_PER_SLICE)
            try:
                task = self._slice(nodes, seconds, deadline, self.nodes_left / workers)
                self._out[executor.submit(work, task)] = nodes
            except BaseException:
                frontier.extend(nodes)
                raise

    def _collect(self, timeout: float) -> None:
        for future in wait(self._out, timeout, FIRST_COMPLETED).done:
            self._gather(future.result())
            del self._out[future]

    def _slice(self, nodes: list[Node], seconds: float, deadline: Deadline, node_limit: float) -> Slice:
        state, cutoff = self.state, self.state.incumbent.cutoff
        top = max(self.bound, *(node.bound for node in nodes))
        state.frontier.dive_below = cutoff + _DIVING_SHARE * (top - cutoff)
        frontier = Frontier(
            map(replace, nodes), math.inf if state.frontier.is_full else state.frontier.dive_below
        )
        part = State(state.instance, replace(state.incumbent), frontier, state.stage)
        self._slices += 1
        return Slice(part, self._options, self._slices, seconds, deadline.remaining, node_limit)

    def _gather(self, part: State) -> None:
        state = self.state
        state.instance, state.stage = part.instance, part.stage
        state.incumbent.merge(part.incumbent)
        state.frontier.extend(part.frontier)
        state.nodes += part.nodes
        state.root_warm = part.root_warm or state.root_warm
