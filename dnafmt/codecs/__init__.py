"""Codecs turn a block of symbols into a payload and back.

`protocol` and `stage` say what one is, and `registry` finds it. `general`, `bases` and `reads` hold
those of the profiles, `legacy` the others, and `toolkit` the parts that they share.
"""
