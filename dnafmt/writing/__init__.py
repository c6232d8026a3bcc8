"""From text to an archive. Every archive is a `plan` of members, each copied or encoded.

    plans        input (files), parts (families and clusters), old_archives (append, merge, remove)
    the writer   destination > writer > encoder > chunk_encoder, stage_queue > assembler

Each step has its inverse in `reading`.
"""

PROFILES = "fast", "small", "max"  # here, so that naming them imports no encoder
