"""Codecs for quality scores: `qtree` is quick, and `qmix` is smaller."""
