"""The hot loops, compiled by Numba. They allocate nothing: Python hands them their arrays."""
