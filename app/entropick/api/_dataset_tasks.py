"""What a worker process does for the dataset routes."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from entropick import inputs
from entropick._covariance import correlation
from entropick._errors import InputError
from entropick.api._caller import Caller
from entropick.api._fields import chosen_options
from entropick.api._form import read_form
from entropick.api._source_body import SourceBody
from entropick.api._tasks import encoded
from entropick.jobs._datasets import DatasetStore, StoredDataset

_LONGEST_NAME = 200
_DECIMALS = 3


@dataclass(frozen=True)
class Correlation:
    """`matrix` holds the correlations among `sites`, to three decimals."""

    sites: list[int]
    matrix: list[list[float]]


def store_upload(caller: Caller) -> StoredDataset:
    form = read_form(caller.content_type, caller.raw_body())
    dataset = inputs.read(form.file.content, sites=form.sites and form.sites.content, **chosen_options(form))
    return _store(dataset, form.file.name, caller)


def store_source(body: SourceBody, caller: Caller) -> StoredDataset:
    return _store(body.read(), body.source(), caller)


def summary(dataset: inputs.Dataset, name: str) -> dict[str, Any]:
    return {
        "name": name[:_LONGEST_NAME],
        "n": dataset.n,
        "rank": dataset.rank,
        "labels": dataset.labels,
        "warnings": dataset.warnings,
        "sites": asdict(dataset.sites),
        "report": asdict(dataset.report),
    }


def correlate(caller: Caller, id: str, size: int, wanted: list[int]) -> bytes:
    """The correlations among the wanted sites and, up to `size` in all, others at even steps."""
    covariance = caller.dataset(id).covariance
    kept = np.array(covariance._indices(set(wanted), "sites"), dtype=np.int64)
    if len(kept) > size:
        raise InputError(
            f"sites lists {len(kept)} sites and size is {size}; raise size, or list fewer.", "sites"
        )
    others = np.setdiff1d(np.arange(covariance.n), kept)
    steps = np.linspace(0, len(others) - 1, min(size - len(kept), len(others))).round().astype(int)
    shown = np.union1d(kept, others[steps])
    matrix = correlation(covariance.matrix[np.ix_(shown, shown)]).clip(-1, 1).round(_DECIMALS)
    return encoded(Correlation(shown.tolist(), matrix.tolist()))


def _store(dataset: inputs.Dataset, name: str, caller: Caller) -> StoredDataset:
    return DatasetStore(caller.database).add(caller.owner, dataset._to_bytes(), summary(dataset, name))
