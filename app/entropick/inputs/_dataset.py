"""A covariance with the facts about its sites, from which problems are made."""

import io
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from entropick._constraints import Constraint
from entropick._covariance import Covariance, Site
from entropick._errors import InputError
from entropick.inputs._facts import Report, Sites
from entropick.inputs._rules import Quota, budget_rule, quota_rules
from entropick.inputs._spacing import spacing_groups
from entropick.problem import Problem

_FORMAT, _VERSION = "entropick-dataset", 1


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A validated covariance, the facts known about its sites, and a report of how it was made.

    Make one with `read`, `from_matrix`, `from_observations` or `from_coordinates`.
    """

    covariance: Covariance
    sites: Sites
    report: Report

    @property
    def n(self) -> int:
        return self.covariance.n

    @property
    def labels(self) -> tuple[str, ...] | None:
        return self.covariance.labels

    @property
    def rank(self) -> int:
        return self.covariance.rank

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.covariance.warnings

    def __repr__(self) -> str:
        return f"Dataset(n={self.n}, rank={self.rank}, form={self.report.form!r})"

    def problem(
        self,
        s: int,
        *,
        include: Iterable[Site] = (),
        exclude: Iterable[Site] = (),
        constraints: Iterable[Constraint | Mapping[str, Any]] = (),
        budget: float | None = None,
        quota: Quota | None = None,
        min_spacing: float | None = None,
    ) -> Problem:
        """The problem of choosing s of these sites. Installed sites are included unless excluded.

        `budget` caps the total cost of the chosen sites. `quota` is the most sites in any one region,
        or maps a region to its most or to `(least, most)`, where either may be None. `min_spacing` is the
        least distance between chosen sites, in kilometres for longitude and latitude; it does not
        apply between two sites that are both installed or included.
        The problem's constraints are `constraints`, then the budget, the quotas and the spacing.
        """
        inside = set(self.covariance._indices(include, "include"))
        outside = self.covariance._indices(exclude, "exclude")
        rules, warnings = list(constraints), []
        if dropped := self._dropped():
            if wanted := sorted(inside & dropped):
                raise InputError(
                    f"Site {self.covariance._name(wanted[0])} was dropped for too few readings; take it out "
                    "of `include`, or lower `min_readings`.",
                    "include",
                )
            if self.sites.installed and any(self.sites.installed[site] for site in dropped):
                warnings.append("An installed site was dropped for too few readings, and is left out.")
            outside = tuple(sorted({*outside, *dropped}))
        if installed := set(np.flatnonzero(self.sites.installed or ()).tolist()) - set(outside):
            inside |= installed
            warnings.append(
                f"Installed sites are kept: {len(installed)} of them. "
                "They count towards s, a budget and quotas."
            )
        if budget is not None:
            rules.append(budget_rule(self.sites, budget))
        if quota is not None:
            rules += quota_rules(self.sites, quota)
        groups: list[list[int]] = []
        if min_spacing is not None:
            groups = spacing_groups(self.sites, min_spacing, sorted(inside), outside, warnings)
        return Problem(
            self.covariance,
            s,
            include=inside,
            exclude=outside,
            constraints=rules,
            exclusive=groups,
            warnings=warnings,
        )

    def _dropped(self) -> set[int]:
        names = self.report.dropped
        return set(self.covariance._indices(names if self.labels else map(int, names), "dropped"))

    def _to_bytes(self) -> bytes:
        """An .npz archive of `header`, which is JSON, and `lower`, the lower triangle row by row."""
        header = {
            "format": _FORMAT,
            "version": _VERSION,
            "n": self.n,
            "rank": self.rank,
            "labels": self.labels,
            "warnings": self.warnings,
            "sites": asdict(self.sites),
            "report": asdict(self.report),
        }
        stored = io.BytesIO()
        np.savez(
            stored,
            header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
            lower=self.covariance.matrix[np.tri(self.n, dtype=bool)],
        )
        return stored.getvalue()

    @classmethod
    def _from_bytes(cls, stored: bytes) -> "Dataset":
        """What `_to_bytes` wrote. The archive's checksums stand in for validating the matrix again."""
        try:
            with np.load(io.BytesIO(stored), allow_pickle=False) as archive:
                header, lower = json.loads(archive["header"].tobytes()), archive["lower"]
            version = header["version"] if header["format"] == _FORMAT else None
        except Exception as error:
            raise InputError("The stored dataset is damaged; upload it again.", "dataset") from error
        if version != _VERSION:
            raise InputError(
                f"The stored dataset has format version {version} and this release reads {_VERSION}; "
                "upgrade Entropick, or upload it again.",
                "dataset",
            )
        n = header["n"]
        C, below = np.empty((n, n)), np.tri(n, dtype=bool)
        C[below] = C.T[below] = lower
        covariance = Covariance._trusted(C, header["labels"], header["rank"], header["warnings"])
        return cls(covariance, Sites(**_frozen(header["sites"])), Report(**_frozen(header["report"])))


def _frozen(value: Any) -> Any:
    """Parsed JSON with its lists made tuples again."""
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
