"""`qmix`: quality scores under a mix of models that learn as they go, and that see the bases.

An instrument is less sure after some runs of bases than after others, and has no score for an N.
"""
