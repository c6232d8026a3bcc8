"""A path is a list of variants: the places where a sequence leaves the backbone, and how.

A variant is one 64-bit number, so that paths are compared and copied as plain arrays. From the top,
it holds an address on either strand of the backbone, a detail and a kind.
"""

from array import array

from dnafmt.native.loader import helper
from dnafmt.native.primitives import OutInts64

# All but ARRIVE first copy the backbone up to their address. Then they:
SUBSTITUTE = 0  # give the base there, changed by an exclusive or with the detail
INSERT = 1  # give the base that the detail names
SKIP = 2  # move by the detail, less SKIP_BIAS
LEAVE = 3  # do nothing more; an ARRIVE follows
ARRIVE = 4  # move to the address
CASE = 5  # give lowercase from here on if the detail is 1, and uppercase if it is 0

SKIP_BIAS = 1 << 20
WINDOW_BITS = 18
WINDOW = 1 << WINDOW_BITS
STRIP_BITS = 12  # a reader decodes the backbone in strips, as paths need them
STRIP = 1 << STRIP_BITS
LONGEST_PATH = 4 * WINDOW  # bases
MOST_BACKBONE = 1 << 35  # bases in one family
NOWHERE = -(1 << 38)


def plain_path(address: int) -> bytes:
    """The path that copies the backbone from here, with no difference."""
    return array("q", [make_variant(address, ARRIVE, 0)]).tobytes()


def all_strips(size: int) -> bytes:
    """A mark of "decoded" for every strip of a backbone of this size."""
    return b"\1" * -(-size >> STRIP_BITS)


@helper
def make_variant(address: int, kind: int, detail: int) -> int:
    return address << 24 | detail << 3 | kind


@helper
def address_of(variant: int) -> int:
    return variant >> 24


@helper
def kind_of(variant: int) -> int:
    return variant & 7


@helper
def detail_of(variant: int) -> int:
    return variant >> 3 & 2 * SKIP_BIAS - 1


@helper
def copied_before(variant: int, address: int) -> int:
    """How many bases of the backbone a path at `address` copies on its way to `variant`."""
    return 0 if kind_of(variant) == ARRIVE else address_of(variant) - address


@helper
def given_by(variant: int) -> int:
    """How many bases the variant itself gives."""
    return int(kind_of(variant) <= INSERT)


@helper
def address_after(variant: int) -> int:
    kind = kind_of(variant)
    moved = detail_of(variant) - SKIP_BIAS if kind == SKIP else int(kind == SUBSTITUTE)
    return address_of(variant) + moved


@helper
def put_variant(variants: OutInts64, count: int, address: int, kind: int, detail: int) -> int:
    variants[count] = make_variant(address, kind, detail)
    return count + 1


@helper
def put_move(variants: OutInts64, count: int, address: int, target: int) -> int:
    """Take a path from `address` to `target`. At 0 the strands meet, which no copy may cross."""
    if address == target != 0:
        return count
    if abs(target - address) < SKIP_BIAS:
        return put_variant(variants, count, address, SKIP, target - address + SKIP_BIAS)
    if address != NOWHERE:
        count = put_variant(variants, count, address, LEAVE, 0)
    return put_variant(variants, count, target, ARRIVE, 0)
