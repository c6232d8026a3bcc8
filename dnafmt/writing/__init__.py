"""From text to an archive: cut it into chunks, encode them, and lay the frames down in order.

Each step has its inverse in `reading`.
"""

PROFILES = "fast", "small", "max"  # here, so that naming them imports no encoder
