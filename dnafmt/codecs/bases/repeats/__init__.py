"""`repeats`: a block is edits of the pool, which holds all that was new when first seen.

Nothing in the pool refers to anything else, so a lookup follows one reference at most. The
profiles code backbone blocks this way; `legacy.repeat_stage` codes a whole archive so.
"""
