"""The bytes of the format (spec sections 2, 3 and 7), as pure functions: no I/O."""
