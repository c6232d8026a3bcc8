"""How a writer finds a sequence's path through the backbone.

`aligner` drives `seed_and_extend`, which alternates `seed_search` with `greedy_extension`.
"""
