"""Finds a covariance matrix in a grid: whole, one triangle, or a run of numbers."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from entropick._arrays import Floats
from entropick._errors import InputError
from entropick._tolerances import ASYMMETRY
from entropick.inputs._content import Content
from entropick.inputs._grid import Grid
from entropick.inputs._limits import check_sites
from entropick.inputs._names import label
from entropick.inputs._numbers import BLANK, MISSING, NUMBER, TEXT
from entropick.inputs._options import ReadOptions
from entropick.inputs._times import are_times
from entropick.inputs._words import counted, quoted

_MEND = "Correct it; a table of readings takes `form=observations`."
_SAMPLE = 200


def find_matrix(grid: Grid, options: ReadOptions, notes: list[str]) -> Content | None:
    """The matrix, or None if the grid shows no sign of being one and the options do not say so."""
    remarks = (grid.kinds == TEXT)[1:].any(axis=0) & ~(grid.kinds == NUMBER).any(axis=0)
    remarks[0] = False
    layouts = list(_layouts(grid.with_columns(~remarks) if remarks.any() else grid, options))
    for trusting in (False, True):
        for body, rows in layouts:
            said = options.form != "auto" or (options.repair and not are_times(rows or ()))
            body, rows, same = _in_column_order(body, rows)
            C = _arranged(body, rows is not None, options.form, trusting and (said or same))
            if C is not None:
                check_sites(len(C))
                if remarks.any():
                    notes.append(f"Skipped {counted(remarks.sum(), 'column')} of text beside the matrix.")
                return Content("matrix", C, _labels(body.names, rows, len(C), notes))
    if options.form != "auto":
        raise not_square(layouts[0][0])
    return None


def mostly_symmetric(values: Floats) -> bool:
    """Whether most mirrored pairs in the leading square agree, so that one slip does not hide a matrix."""
    order = min(*values.shape, _SAMPLE)
    block = values[:order, :order]
    a, b = block[np.tri(order, k=-1, dtype=bool)], block.T[np.tri(order, k=-1, dtype=bool)]
    known = np.isfinite(a) & np.isfinite(b)
    telling = known & ((a != 0) | (b != 0))
    if not telling.any():
        return bool(known.all() and np.nansum(np.abs(block.diagonal())) > 0)
    a, b = a[telling] / 2, b[telling] / 2
    return bool(np.mean(np.abs(a - b) <= 10 * ASYMMETRY * np.abs(a)) > 0.5)


def not_square(body: Grid) -> InputError:
    lengths = (body.kinds != BLANK).sum(axis=1)
    if len(uneven := np.flatnonzero(lengths != lengths[0])):
        return InputError(
            f"The matrix is ragged: {body.line(uneven[0])} has {counted(lengths[uneven[0]], 'value')} and "
            f"{body.line(0)} has {lengths[0]:,}. Give every row one value per site; readings with gaps take "
            "`form=observations`.",
            "form",
        )
    return InputError(
        f"The matrix is not square: it has {counted(body.height, 'row')} of {counted(body.width, 'value')}. "
        "Give one row and one column per site. If these are readings, with a row per time, give "
        "`form=observations`; if coordinates, give a `kernel`.",
        "form",
    )


def _layouts(grid: Grid, options: ReadOptions) -> Iterator[tuple[Grid, list[str] | None]]:
    """Each way to take labels off the grid, as the body and its row labels; the likeliest first."""
    headers = (False,) if grid.names is not None else _could_be_labels(grid, 0, options.header)
    found = False
    for header, row_labels in product(headers, _could_be_labels(grid, 1, options.row_labels)):
        body = grid.headed() if header else grid
        rows = [label(text) for text in body.column(0)] if row_labels else None
        body = body.with_columns(slice(1, None)) if row_labels else body
        if body.values.size:
            found = True
            yield body, rows
    if not found:
        raise InputError("The file holds labels but no numbers; check that it is the right one.", "file")


def _could_be_labels(grid: Grid, axis: int, told: bool | None) -> tuple[bool, ...]:
    """Whether the first row (axis 0) or column (axis 1) holds labels. Whole numbers may or may not."""
    if told is not None or grid.bare:
        return (bool(told),)
    kinds, values = (grid.kinds[0], grid.values[0]) if axis == 0 else (grid.kinds[:, 0], grid.values[:, 0])
    if axis == 1 and grid.names is not None and not grid.names[0]:
        return (True,)
    if len(kinds) == 1:
        return (False, True) if kinds[0] == TEXT else (False,)
    if (kinds[1:] == TEXT).any():
        return (True,) if 2 * (kinds == TEXT).sum() >= len(kinds) - 1 else (False, True)
    ids = values[1:]
    if len(ids) > _SAMPLE**2 or not (ids == np.round(ids)).all() or len(np.unique(ids)) < len(ids):
        return (False,)
    return (False, True) if kinds[0] == NUMBER else (True, False)


def _in_column_order(body: Grid, rows: list[str] | None) -> tuple[Grid, list[str] | None, bool]:
    """The rows sorted as the columns are, and whether both name the same sites."""
    names = [label(name) for name in body.names or ()]
    if rows is None or len(rows) != len(names) or sorted(rows) != sorted(names):
        return body, rows, False
    if rows != names and len(set(rows)) == len(rows):
        position = {name: i for i, name in enumerate(rows)}
        body, rows = body.with_rows([position[name] for name in names]), names
    return body, rows, True


def _arranged(body: Grid, labelled: bool, form: str, trusting: bool) -> Floats | None:
    if body.height == body.width:
        C = _from_square(body, form, trusting)
        if C is not None:
            return C
    if labelled or (body.names is not None and body.width > 1):
        return None
    return _from_run(body, form, trusting)


def _from_square(body: Grid, form: str, trusting: bool) -> Floats | None:
    values, below = body.values, np.tri(body.height, dtype=bool)
    absent = (body.kinds == BLANK) | (body.kinds == MISSING)
    if (absent == ~below[::-1]).all() and body.height > 1:
        # An upper triangle typed against the left margin.
        body.require_numbers(_MEND, gaps=True)
        return _mirrored(values[~absent], body.height, lower=False)
    empty = absent | (values == 0) if form.endswith("triangle") else absent
    for lower, half in ((True, below), (False, below.T)):
        if empty[~half].all() and not absent[half].any():
            body.require_numbers(_MEND, gaps=True)
            return _mirrored(values[half], body.height, lower)
    if mostly_symmetric(values) or trusting:
        body.require_numbers(_MEND)
        return values
    return None


def _from_run(body: Grid, form: str, trusting: bool) -> Floats | None:
    """n² numbers, or the n(n+1)/2 of a triangle, broken into lines anywhere and perhaps led by n."""
    present = body.kinds != BLANK
    if (present[:, 1:] > present[:, :-1]).any():
        return None
    run = body.values[present]
    triangle = form.endswith("triangle")
    for skip in (0, 1):
        count = len(run) - skip
        n = math.isqrt(2 * count if triangle else count)
        if n == 0 or count != (n * (n + 1) // 2 if triangle else n * n) or (skip and run[0] != n):
            continue
        C = _mirrored(run[skip:], n, form == "lower-triangle") if triangle else run[skip:].reshape(n, n)
        if mostly_symmetric(C) or (trusting and 1 in body.values.shape):
            body.require_numbers(_MEND, gaps=True)
            return C
    return None


def _mirrored(run: Floats, n: int, lower: bool) -> Floats:
    check_sites(n)
    C, half = np.empty((n, n)), np.tri(n, dtype=bool) if lower else np.tri(n, dtype=bool).T
    C[half] = C.T[half] = run
    return C


def _labels(
    names: Sequence[str] | None, rows: list[str] | None, n: int, notes: list[str]
) -> list[str] | None:
    if names is None or len(names) != n:
        return rows
    columns = [label(name) for name in names]
    if rows is None or rows in (columns, *([str(i + base) for i in range(n)] for base in (0, 1))):
        return columns
    # R puts an X before a column name that starts with a digit, and a point for a space or a dash.
    if all(
        _letters(column) in (_letters(row), "X" + _letters(row))
        for column, row in zip(columns, rows, strict=True)
    ):
        return rows
    row, column = next(pair for pair in zip(rows, columns, strict=True) if pair[0] != pair[1])
    notes.append(
        f"The row {quoted(row)} stands where the column is {quoted(column)}; the columns' labels are used."
    )
    return columns


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))
