"""Real blocks of every codec, with the shared data or the guide that decoding them needs."""

from array import array
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from dnafmt.codecs import registry
from dnafmt.codecs.bases.order4 import Order4
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.bases.repeats.finder import RepeatFinder
from dnafmt.codecs.bases.repeats.rapid import encode_rapidly
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec, Guide, GuidedCodec, SharingCodec
from dnafmt.codecs.reads.mated.changes import keys_of
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, Shared, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Reads, StageContext
from dnafmt.execution.workers import Workers

_READ_LENGTH = 100


class CodedBlock(NamedTuple):
    codec: Codec
    payload: bytes
    frames: tuple = ()

    @property
    def decoder(self):
        return self.codec.using(shared_of(self.frames))

    def decode(self, count):
        out = memoryview(bytearray(count))
        self.decoder.decode(self.payload, out)
        return bytes(out)


def codec_named(name):
    return registry.by_id(IDS[name])


def shared_of(frames):
    shared = Shared()
    for entry, body in frames:
        shared.add(entry, partial(bytes, body))
    return shared


def blocks_of(name, symbols):
    """The symbols as a block of this codec. A sharing codec also gives them as a repeat."""
    codec = codec_named(name)
    if isinstance(codec, SharingCodec):
        return _SHARING[name](symbols)  # a new sharing codec must be added there
    if isinstance(codec, GuidedCodec):
        lengths = map(len, symbols.split(b"\n"))
        starts = array("I", accumulate(lengths, initial=0))
        codec = codec.guided_by(Guide((b"ACGTN" * starts[-1])[: starts[-1]], starts.tobytes()))
    return [CodedBlock(codec, bytes(codec.encode(symbols)))]


def chunk_for(stage_name, bases, names=None):
    """The bases as a profile would give them to this stage."""
    chunk = Bases(bytes(Pack2().encode(bases)), len(bases))
    if stage_name != "placed":
        return chunk
    starts = array("I", range(0, len(bases), _READ_LENGTH))
    if names is None:
        names = b"\n" + b"".join(b"%b.%d\n" % (bases[:20], start) for start in starts)
    coded = Coded(IDS["zstd"], [len(names)], [Zstd().encode(names)])
    reads = Reads(1 << 14, are_alike=False, keys=[keys_of(names)], names=names, coded_names=coded)
    return chunk._replace(record_starts=starts.tobytes(), are_reads=True, short_reads=reads)


def run_stage(name, chunks, *, after=(), threads=1):
    """Each result, with the frames written by then. `after` are those of an older archive."""
    frames = list(after)

    def add_shared(entry, body):
        frames.append(Frame(entry, bytes(body)))
        return len(frames) - 1

    options = {key: option.default for key, option in codec_named(name).options.items()}
    with Workers(threads) as workers:
        stage = registry.make_stage(name, StageContext(add_shared, workers, 1 << 26, options, {}))
        assert stage.adopt(shared_of(after), len(after)) == len(after)
        steps = [*(partial(stage.add, chunk) for chunk in chunks), stage.flush]
        return [(coded, tuple(frames)) for step in steps for coded in step()]


def only_block(name, coded, frames):
    assert coded.codec_id == IDS[name]  # and not a fallback's
    [payload] = coded.payloads
    return CodedBlock(codec_named(name), bytes(payload), frames)


def _by_stage(name, symbols):
    return [only_block(name, *result) for result in run_stage(name, [chunk_for(name, symbols)] * 2)]


def _mated(names):
    bases = b"A" * _READ_LENGTH * (names.count(b"\n") - 1)  # a read for each name but the lead's
    chunks = [chunk_for("placed", bases, names)] * (1 + names.endswith(b"\n"))  # lines have mates
    return [
        only_block("mated", coded.names, frames) for coded, frames in run_stage("placed", chunks)
    ]


def _long(symbols):
    chunk = chunk_for("placed", symbols)._replace(short_reads=None, record_starts=b"")
    chunks = [chunk._replace(long_reads_per_block=1 << 14)] * 2
    return [only_block("long", *result) for result in run_stage("placed", chunks)]


def _rapid(symbols):
    """As in a large backbone block, which is the only place where it is written."""
    finder, packed, count = RepeatFinder(1 << 24), bytes(Pack2().encode(symbols)), len(symbols)
    finder.expect(count)
    payload = encode_rapidly(finder.find(packed, count), 0, packed, count)
    pool = finder.take_since(0)
    entry = SharedEntry(SharedKind.POOL, IDS["order4"], 0, 4 * len(pool))
    frames = (Frame(entry, Order4().encode_packed(pool, entry.length)),) if pool else ()
    return [CodedBlock(codec_named("rapid"), payload, frames)]


_SHARING = {name: partial(_by_stage, name) for name in registry.STAGES}
_SHARING |= {"mated": _mated, "rapid": _rapid, "long": _long}
