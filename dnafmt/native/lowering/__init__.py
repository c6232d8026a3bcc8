"""The primitives as LLVM IR. Importing this makes them known to numba."""

from dnafmt.native.lowering import integers, lists, spans, vectors

__all__ = ["integers", "lists", "spans", "vectors"]
