"""Compile loops written in plain Python, keep the machine code, and load it. No DNA is here.

A module of kernels imports `loader` (the decorators), `primitives` (the vocabulary) and `bytewise`
(common helpers). The code comes from `prebuilt`, which `prebuilding` fills when the package is
built, or else from `first_use`. numba is imported only to compile.
"""
