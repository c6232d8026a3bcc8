"""How a writer finds a sequence's path through the backbone.

`aligner` drives `aligning`, which uses `searching`, `following` and `seeds`. `shaping` finishes.
"""
