"""Numbers that stand for a gap. One that passed for a reading would swamp its site's variance."""

import numpy as np

from entropick._arrays import Floats
from entropick._errors import InputError
from entropick.inputs._options import ReadOptions

_LARGEST_READING = 1e49
_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_USUAL = (*_NINES, *(-nines for nines in _NINES), -99, -99.9, -99.99, -32768, 1e20, -1e30, 1e30, 9.96921e36)


def check_readings(readings: Floats, options: ReadOptions, notes: list[str]) -> None:
    known = readings[~np.isnan(readings)]
    if len(known) and np.abs(known).max() > _LARGEST_READING:
        raise InputError(
            f"The reading {known[np.abs(known).argmax()]:g} is not finite or is out of range. Change the "
            "units, or if it marks a gap, give it as `missing`.",
            "observations",
        )
    suspect = np.isin(known, _USUAL)
    if not suspect.any() or suspect.all():
        return
    low, high = known[~suspect].min(), known[~suspect].max()
    for marker in np.unique(known[suspect]):
        # Among large readings a marker is no outlier, but it is still the lowest or highest, and repeats.
        repeated = not low <= marker <= high and (known == marker).sum() > 2
        if 2 * low - high <= marker <= 2 * high - low and not marker < 0 <= low and not repeated:
            continue
        text = f"The value {marker:g} may mark a gap: the other readings run from {low:g} to {high:g}."
        if not options.missing:
            raise InputError(
                f"{text} If so, give `missing={marker:g}`; if it is a reading, give `missing=NA`.", "missing"
            )
        notes.append(f"{text} It was kept as a reading, since `missing` does not list it.")
