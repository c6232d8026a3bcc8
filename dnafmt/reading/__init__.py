"""From an archive to text: find its frames, check them, and decode the chunks in order.

Each step has its inverse in `writing`.
"""
