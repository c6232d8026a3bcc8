"""Native loops, written as plain Python and compiled by numba on first use.

A module of kernels imports only `loader` (the decorators) and `primitives` (the vocabulary).
numba is imported by `compiler` and `lowering` alone, and only when the cache has no machine code.
"""
