"""Telling which family a sequence belongs to, without aligning it."""
