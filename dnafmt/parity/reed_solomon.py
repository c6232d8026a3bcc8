"""The code itself, which is ISA-L's, by way of pyeclib."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING

from dnafmt.errors import UnsupportedError
from dnafmt.parity.groups import SECTOR, widest_stripe

if TYPE_CHECKING:
    from pyeclib.ec_iface import ECDriver


def require_library(percent: int) -> None:
    """Raise unless the installed library can code the widest stripe of this much parity."""
    width, spares = widest_stripe(percent)
    spares_for(bytes(width * SECTOR), width, spares)


def spares_for(stripe: bytes, width: int, spares: int) -> list[bytes]:
    """The shards of parity for `width` shards of data, which are given joined."""
    size = len(stripe) // width
    return [fragment[-size:] for fragment in _driver(width, spares).encode(stripe)[width:]]


def restored(
    stripe: bytes, width: int, spares: int, lost: Collection[int], sound: Mapping[int, bytes]
) -> bytes:
    """`stripe`, with its `lost` shards made anew from the `sound` shards of parity."""
    driver, size = _driver(width, spares), len(stripe) // width
    # pyeclib wants its own header on each shard. They depend only on the sizes.
    fragments = driver.encode(stripe)
    known = [fragment for n, fragment in enumerate(fragments[:width]) if n not in lost]
    known += [fragments[width + n][:-size] + spare for n, spare in sound.items()]
    return driver.decode(known)


@lru_cache(maxsize=4)
def _driver(width: int, spares: int) -> "ECDriver":
    from_extra = "install it with `pip install 'dnafmt[repair]'`"
    try:
        from pyeclib.ec_iface import ECDriver, ECDriverError
    except ImportError:
        raise UnsupportedError(f"parity needs pyeclib; {from_extra}") from None
    try:
        return ECDriver(k=width, m=spares, ec_type="isa_l_rs_cauchy")
    except ECDriverError as error:
        raise UnsupportedError(
            f"the installed pyeclib cannot code a stripe of {width + spares} shards; parity needs "
            "one that is built with ISA-L and liberasurecode 1.8 or later, as its wheels are: "
            "`pip install --force-reinstall --only-binary pyeclib pyeclib`"
        ) from error
