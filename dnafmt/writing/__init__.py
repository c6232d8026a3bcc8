"""From text to an archive: cut it into chunks, encode them, and lay the frames down in order.

Each step has its inverse in `reading`.
"""
