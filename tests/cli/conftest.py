import csv
import io
import json
from dataclasses import dataclass

import numpy as np
import pytest

from entropick.cli import main
from tests import oracle


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. A string is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def command(line, *words):
        try:
            code = main([*line.split(), *map(str, words)])
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return command


@pytest.fixture
def save_matrix(tmp_path):
    """Writes a labelled matrix.csv."""

    def save(C, labels):
        with (tmp_path / "matrix.csv").open("w", newline="", encoding="utf-8") as file:
            rows = [[label, *row] for label, row in zip(labels, np.asarray(C).tolist(), strict=True)]
            csv.writer(file).writerows([["", *labels], *rows])

    return save


@pytest.fixture
def network(tmp_path, save_matrix):
    """Writes matrix.csv and sites.csv for nine synthetic sites, a to i, on a line. Returns the matrix."""
    C = oracle.random_covariance(np.random.default_rng(5), 9, "wishart")
    save_matrix(C, "abcdefghi")
    lines = [f"{label},{j},0,{j + 1},{'NCS'[j // 3]}" for j, label in enumerate("abcdefghi")]
    (tmp_path / "sites.csv").write_text("\n".join(["site,x,y,cost,region", *lines]))
    return C


@pytest.fixture
def endless(tmp_path):
    """Writes endless.npy, a synthetic problem that no search finishes at s = 30. Returns the matrix."""
    points = np.random.default_rng(0).random((200, 2))
    C = np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / 0.5)
    np.save(tmp_path / "endless.npy", C)
    return C
