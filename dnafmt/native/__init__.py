"""Compile loops written in plain Python, cache the machine code, and load it. No DNA is here.

A module of kernels imports `loader` (the decorators), `primitives` (the vocabulary) and `bytewise`
(common helpers). numba is imported by `compiler` and `lowering` alone, and only when the cache has
no machine code.
"""
