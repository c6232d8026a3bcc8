"""Round trips of data that has the structure of real DNA, which mutated text lacks.

A case is made from its generator's name and a seed alone, so any failure can be run again:

    python -m fuzz.round_trips --seconds 600 --corpus ~/.cache/dnafmt-corpus
    python -m fuzz.round_trips reads --seed 1234 --cases 1
"""
