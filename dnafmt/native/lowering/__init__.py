"""The primitives as LLVM IR. Importing a module makes its primitives known to numba."""
