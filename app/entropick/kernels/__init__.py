"""Private: Numba loops. Arrays in, arrays out."""
