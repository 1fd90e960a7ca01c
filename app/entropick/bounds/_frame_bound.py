"""The partitioned linx bound at the nodes of the tree."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from entropick._arrays import Floats, Indices
from entropick._deadline import Deadline
from entropick._instance import Instance
from entropick.bounds import _factorization
from entropick.bounds._cost import eigen_seconds, fits
from entropick.bounds._estimate import Estimate
from entropick.bounds._frame import Frame, first_frame
from entropick.bounds._node_bound import FREE, IN, OUT, EstimatorBound, Verdict
from entropick.bounds._selection import largest_variances, proves_infeasible
from entropick.bounds._tighten import OPENING, Plan, Round, T, Tightener
from entropick.kernels._layout import LARGEST_BLOCK

MAX_FRAME_SITES = 2_000
PO, PX, PY = T('PO',1.0),T('PX',0.5),T('PY',0.5)

_NODE = Plan(block=0, sharpness=T("SHARP", 6), steps=T("STEPS", 30), brisk=T("BRISK", 0.02), hope=T("HOPE", 3.0))
_LEAST_BLOCK = T("LEASTB", 10)
# Blocks grow while their choices cost less than this share of an evaluation's other work.
_CHOICES_SHARE, _OVERHEAD = T("KAPPA", 0.35), T("OVER", 100_000)
# A round is cut short after this long, so that progress is reported.
_ROUND_SECONDS = 5.0


class FrameBound:
    """Each node inherits its parent's frame. `block_size` pins the size, which otherwise follows the cost."""

    def __init__(self, instance: Instance, block_size: int | None = None) -> None:
        self._instance, self._block_size = instance, block_size
        self._tightener = Tightener(instance)

    def tighten(self, fixed: Indices, warm: Any, cutoff: float, deadline: Deadline) -> Verdict:
        instance, inside = self._instance, fixed == IN
        if isinstance(warm, Frame):
            frame = warm.fixed(fixed[warm.sites], self._tightener.spare(len(warm.sites)))
            if frame.s != (s := instance.s - int(np.count_nonzero(inside))):
                frame = replace(frame.resized(s, len(OPENING) - 1), w=np.zeros(len(instance.b)))
        elif isinstance(start := self._start(fixed, cutoff, deadline), Frame):
            frame = start
        else:
            return start

        b, plan = instance.b - instance.A @ inside, self._plan(frame)
        done = self._tightener.round(frame, b, plan, cutoff, deadline.within(_ROUND_SECONDS))
        frame, x = replace(done.frame, block=self._next_block(done)), done.frame.x
        if len(b) and frame.w.max() > 3 and self._is_infeasible(frame, b):
            return Verdict(-math.inf, frame.sites, np.full_like(done.forced, -math.inf), x, x)
        urgency = (done.outside + 1e-9) ** PO * (x + 1e-6) ** PX * (1 - x + 1e-6) ** PY
        unfinished = frame.rounds <= len(OPENING) or done.cut_short
        warm = frame if done.bound < math.inf else None
        return Verdict(done.bound, frame.sites, done.forced, x, urgency, warm, unfinished and warm is not None)

    def _start(self, fixed: Indices, cutoff: float, deadline: Deadline) -> Frame | Verdict:
        """A first frame for the node, or else what can be said without one."""
        instance, free = self._instance, np.flatnonzero(fixed == FREE)
        if len(free) > MAX_FRAME_SITES or not fits(2 * eigen_seconds(len(free), vectors=True), deadline):
            return EstimatorBound(instance, _frameless).tighten(fixed, None, cutoff, deadline)
        node = instance.fix(np.flatnonzero(fixed == IN), np.flatnonzero(fixed == OUT))
        if node is None or node.n < len(free):
            # The sites that are in determine some of the others, which must go out first.
            verdict = EstimatorBound(instance, _hadamard).tighten(fixed, None, cutoff, deadline)
            return replace(verdict, unfinished=True)
        return replace(first_frame(node)[0], sites=free)

    def _plan(self, frame: Frame) -> Plan:
        plan = OPENING[frame.rounds] if frame.rounds < len(OPENING) else _NODE._replace(block=frame.block, sharpness=_NODE.sharpness + (len(frame.odds) > T('BIG',10000)))
        return plan if self._block_size is None else plan._replace(block=self._block_size)

    def _next_block(self, done: Round) -> int:
        m, block = len(done.frame.odds), done.frame.block
        affordable = _CHOICES_SHARE * (m**3 / 6 + _OVERHEAD)
        if done.effort > 1.5 * affordable:
            return max(block - 1 - int(done.effort > 4 * affordable), _LEAST_BLOCK)
        return min(block + int(done.effort < affordable / 1.5), LARGEST_BLOCK)

    def _is_infeasible(self, frame: Frame, b: Floats) -> bool:
        """Multipliers that run away may show that the rows admit no subset."""
        instance = self._instance
        return proves_infeasible(replace(instance, s=frame.s, A=instance.A[:, frame.sites], b=b), frame.w)


def _hadamard(instance: Instance, deadline: Deadline, cutoff: float) -> Estimate:
    return largest_variances(instance)


def _frameless(instance: Instance, deadline: Deadline, cutoff: float) -> Estimate:
    if instance.s > _factorization.MAX_CHOSEN:
        return largest_variances(instance)
    return _factorization.estimate(instance, deadline, cutoff, definite=instance.definite)
