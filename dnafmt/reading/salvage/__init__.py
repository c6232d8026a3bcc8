"""Find what can still be read of a damaged archive.

stretches       the chunks and the gaps between them, from the index or from `frame_scan`
partial_chunk   the text of a chunk that does not decode whole, from `intact_symbols`
blank_segments  the text of a chunk that release 0.1.0 coded against a wrong pool
sound_pages     a frame's body, of which only some pages may be used
"""
