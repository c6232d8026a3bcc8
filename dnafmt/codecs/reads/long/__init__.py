"""`long`: long, noisy reads as edits of a consensus, which joins their family's backbone.

A block of reads is cut into **segments**, each aligned with one stretch of the backbone, and
literal bases between them. Every base gets a **mark** that says how it differs from there. The
instrument was usually unsure of the same bases, so the marks also guide the qualities' codec.

    writing   long_run > draft, consensus > mapping > seeds, banded
    reading   long_codec
    both      edit_model, marks
"""
