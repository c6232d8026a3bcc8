"""Codecs turn a block of symbols into a payload and back (spec section 4)."""
