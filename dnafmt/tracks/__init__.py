"""A chunk's text, to and from its tracks (spec sections 5 and 6)."""
