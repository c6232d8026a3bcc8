"""`long`: long, noisy reads as edits of a consensus, which joins their family's backbone.

A block of reads is cut into **segments**, each aligned with one stretch of the backbone, and
literal bases between them. Every base gets a **mark** that says how it differs from there.

    writing   long_stage > draft, consensus > mapping > seeds, banded
    reading   long_codec
    both      segment_model, edit_model, marks
"""
