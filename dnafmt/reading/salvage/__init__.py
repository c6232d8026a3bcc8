"""Find what can still be read of a damaged archive.

stretches       the chunks and the gaps between them, from the index or from `frame_scan`
partial_chunk   the text of a chunk that does not decode whole, from `intact_symbols`
sound_pages     a frame's body, of which only some pages may be used
"""
