import pickle

import numpy as np
import pytest

from entropick.search import _frontier
from entropick.search._frontier import Frontier, Node

CAP = 20_000
FRAME = 1000


def siblings(*bounds):
    warm = np.zeros(FRAME, dtype=np.int8)
    return [Node(bound, np.zeros(4, dtype=np.int8), warm) for bound in bounds]


def held(frontier):
    return sum({id(node.warm): node.warm.nbytes for node in frontier if node.warm is not None}.values())


@pytest.fixture(autouse=True)
def small_cap(monkeypatch):
    monkeypatch.setattr(_frontier, "WARM_BYTES", CAP)


@pytest.mark.parametrize("travels", [False, True])
def test_frames_stay_under_the_cap_when_one_sibling_outlives_the_other(travels):
    rng, frontier, peak = np.random.default_rng(0), Frontier(), 0
    for _ in range(200):
        frontier.extend(siblings(2.0, rng.random()))
        if travels:
            frontier = pickle.loads(pickle.dumps(frontier))
        frontier.pop()
        peak = max(peak, held(frontier))
    assert peak == CAP
    assert len(frontier) == 200


def test_siblings_pay_for_their_frame_once_and_free_it_when_both_leave():
    frontier = Frontier()
    for _ in range(3):
        for k in range(CAP // FRAME):
            frontier.extend(siblings(k, -k))
        assert all(frontier.pop().warm is not None for _ in range(len(frontier)))


def test_shedding_keeps_the_frames_that_come_next():
    frontier = Frontier(siblings(5, 1) + siblings(4, 3) + siblings(2, 0))
    frontier.shed(2 * FRAME)
    assert sorted(node.bound for node in frontier if node.warm is not None) == [1, 3, 4, 5]
