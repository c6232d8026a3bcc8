"""Codecs that no profile chooses. They read old archives, and serve an explicit `--codec`.

Five come from papers: `gencodex`, `hash5`, `bitred`, `bind` and `comrad`. `mix`, `quality` and the
stage of `repeats` were the `small` and `max` of version 1. Only the registry may import from here.
"""
