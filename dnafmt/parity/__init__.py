"""Reed-Solomon parity, from which a damaged archive is restored exactly (spec/parity.md).

An archive's bytes are protected in **groups**. A group is cut into **shards**, which are dealt in
turn to its **stripes**, so that a burst of damage takes only a few from each. Every stripe has
some **spares**, each in a skippable frame, and survives the loss of that many shards.

    writing   parity_sink > groups, reed_solomon
    reading   mending > group_search, patched_source, groups, reed_solomon
"""

from dnafmt.container.index import Index, IndexFrame, IndexSection

MOST_PERCENT = 100


def parity_of(*indexes: Index | IndexFrame) -> int:
    """The most parity that any of these archives has, as a percentage, or 0."""
    stated = (int.from_bytes(index.sections.get(IndexSection.PARITY, b"")[:1]) for index in indexes)
    return min(max(stated, default=0), MOST_PERCENT)
