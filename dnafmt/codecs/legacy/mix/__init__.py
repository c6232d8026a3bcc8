"""`mix`: context mixing, with tables sized to the block."""
