"""Finds the table among what people put around it: titles, blank rows, units and footnotes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from entropick._errors import InputError
from entropick.inputs._grid import Grid, filled
from entropick.inputs._numbers import NUMBER, TEXT
from entropick.inputs._times import is_time
from entropick.inputs._words import counted, quoted

_MOST_TITLES = 100


def trimmed(grid: Grid, notes: list[str], is_header: Callable[[list[str]], bool] | None = None) -> Grid:
    """The table alone, with its header, if it has one, as its first row. `is_header` knows one by its names."""
    if grid.bare:
        return grid
    grid = _without_blanks(grid)
    if grid.names is None:
        known = [i for i in range(min(grid.height, _MOST_TITLES)) if is_header and is_header(grid.row(i))]
        if known:
            header = max(known, key=lambda i: int((grid.kinds[i] == TEXT).sum()))
            note_skipped(grid, list(range(header)), "above the data", notes)
        grid = _without_blanks(grid.with_rows(slice(header, None)) if known else _without_titles(grid, notes))
    return _aligned(grid)


def without_footnotes(grid: Grid, notes: list[str], widest: float = np.inf) -> Grid:
    """Without the last rows that hold a remark, in at most `widest` cells, and no number."""
    end = grid.height
    while end > max(1, grid.height - _MOST_TITLES) and _is_remark(grid, end - 1):
        if (grid.kinds[end - 1] == TEXT).sum() > widest:
            break
        end -= 1
    note_skipped(grid, list(range(end, grid.height)), "below the table", notes)
    return _without_blanks(grid.with_rows(slice(end))) if end < grid.height else grid


def note_skipped(grid: Grid, rows: list[int], why: str, notes: list[str]) -> None:
    if rows:
        text = " ".join(filter(None, grid.row(rows[0])))
        notes.append(f"Skipped {counted(len(rows), 'row')} {why}, from {grid.line(rows[0])}: {quoted(text)}.")


def _without_blanks(grid: Grid) -> Grid:
    used = filled(grid)
    if not used.any():
        raise InputError("The file holds no data; check that it is the right one.", "file")
    rows, columns = used.any(axis=1), used.any(axis=0)
    if grid.names is not None:
        columns[:] = True
    elif (grid.kinds[rows.argmax()] != TEXT).all():
        # Without a header, an empty column between others is a site, and holds the later ones in place.
        inner = np.flatnonzero(columns)
        columns[inner[0] : inner[-1]] = True
    grid = grid if rows.all() else grid.with_rows(rows)
    return grid if columns.all() else grid.with_columns(columns)


def _is_remark(grid: Grid, i: int) -> bool:
    """Words, with no number unless white space split it from a sentence."""
    kinds = grid.kinds[i]
    words, numbers = int((kinds == TEXT).sum()), int((kinds == NUMBER).sum())
    first = int(filled(grid.with_rows(slice(i, i + 1))).argmax())
    if kinds[first] != TEXT or is_time(grid.row(i)[first]):
        return False
    if grid.separator == " " and words > max(1, numbers):
        return True
    return numbers == 0 and (words > 1 or filled(grid.with_rows(slice(i, i + 1))).sum() == 1)


def _without_titles(grid: Grid, notes: list[str]) -> Grid:
    counts = filled(grid).sum(axis=1)
    top = min(_MOST_TITLES, grid.height - 1)
    wordy = 0
    while wordy < top and _is_remark(grid, wordy):
        wordy += 1
    # A title may hold a number, as in "Year, 2024". It shows by a full row of words below it.
    for i in range(wordy, top):
        if (grid.kinds[i] != TEXT).all() or 2 * counts[i] > counts.max() + 1:
            if i > wordy and (_is_remark(grid, i) or grid.lines[i] > grid.lines[i - 1] + 1):
                wordy = i
                while wordy < top and _is_remark(grid, wordy):
                    wordy += 1
            break
    if wordy == 0:
        return grid
    header = _header(grid, wordy, counts)
    skipped = [i for i in range(wordy) if i != header]
    note_skipped(grid, skipped, "above the data", notes)
    return grid.with_rows(np.delete(np.arange(grid.height), skipped)) if skipped else grid


def _header(grid: Grid, wordy: int, counts: np.ndarray) -> int | None:
    """Of the first rows, which hold words, the one that names the most columns; the last, on a tie."""
    body = filled(grid)[wordy:]
    numeric = (grid.kinds[wordy:] == NUMBER).any(axis=0)
    width = int(body.any(axis=0).sum())
    best, most = None, 0
    for i in range(wordy):
        if grid.separator == " ":
            fits = 0 <= counts[wordy:].max() - counts[i] <= 1
        else:
            fits = counts[i] >= width - 1 or (grid.kinds[i, numeric] == TEXT).sum() > max(
                1, numeric.sum() / 2
            )
        distinct = len(set(grid.row(i)) - {""})
        if fits and counts[i] >= min(2, int(numeric.sum()), width) and distinct >= most:
            if counts[i] > 1 or width == 1 or not filled(grid)[i, 0]:
                best, most = i, distinct
    return best


def _aligned(grid: Grid) -> Grid:
    """R and pandas write no corner cell above the row labels, which leaves the header one cell short."""
    if grid.names is not None or not grid.separator or grid.height < 2 or grid.width < 2:
        return grid
    used = filled(grid)
    short = grid.lengths[0] + 1 == grid.lengths[1:].max() and used[0, :-1].all() and not used[0, -1]
    if not short or not used[1:, 0].all():
        return grid
    words = (grid.kinds[0] == TEXT).sum() > 1 and used[1:, -1].mean() > 0.5
    if not (words or grid.row(0)[:-1] == grid.column(0, grid.width + 1)[1:]):
        return grid
    return replace(grid.with_rows(slice(1, None)), names=["", *grid.row(0)[:-1]])
