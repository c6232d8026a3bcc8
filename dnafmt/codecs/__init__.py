"""Codecs turn a block of symbols into a payload and back (spec section 4)."""

from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.registry import by_id, by_name, for_bases, name_of, selectable_names

__all__ = ["Codec", "by_id", "by_name", "for_bases", "name_of", "selectable_names"]
