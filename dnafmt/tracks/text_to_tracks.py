"""Text to tracks."""

from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.bases.pack2 import RATE, Pack2
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.registry import IDS, LAST_OF_VERSION_1
from dnafmt.codecs.stage import Reads
from dnafmt.native.primitives import LANES
from dnafmt.tracks import long_reads
from dnafmt.tracks.codec_trials import try_guided
from dnafmt.tracks.kernels.fastq_framing import BY_LOOKS
from dnafmt.tracks.kernels.letter_folding import fold_letters
from dnafmt.tracks.kernels.letter_restoring import divide_runs, sum_runs, to_base_positions
from dnafmt.tracks.model import Content, Kind, Shape, Track, most_symbols
from dnafmt.tracks.profiles import Profile, encode_track, pack_or_compress
from dnafmt.tracks.repetitive_letters import compressed_letters, may_repeat
from dnafmt.tracks.split import Parts, SplitText, edges_in, split, split_as_stated, varints
from dnafmt.tracks.strays import Exceptions, Stray, find_strays

# With more than one run of case or exceptions in this many letters, the letters are not DNA.
_LETTERS_PER_RUN = 16
# With more than one byte of layout in this many of text, the lines may not be worth splitting.
_TEXT_PER_LAYOUT_BYTE = 16
_LEFT_TO_A_BUNDLE = 1 << 14  # bytes of small tracks
_ALLOWANCE = 32  # so that a few irregularities do not decide for a tiny chunk


class Landmarks(NamedTuple):
    """Positions among a chunk's bases, for a stage."""

    lowercase: bytes = b""
    record_starts: bytes = b""
    reads: Reads | None = None
    lowercase_track: Buffer = b""  # as it was, for if the stage cannot keep the case after all
    are_coded: bool = False  # whether the bases are, so that the stage is given only the names
    are_long: bool = False


class EncodedText(NamedTuple):
    shape: Shape
    tracks: list[Track]
    headers: bytes  # of every section, for the name index
    letter_starts: bytes
    strays: tuple[Stray, ...]
    landmarks: Landmarks | None  # None unless the bases are still to be coded, by a stage


class _Reduced(NamedTuple):
    """What the letters become: tracks still to be coded, and any that are."""

    parts: Parts
    done: dict[Kind, Track]
    exceptions: Exceptions | None
    base_count: int = 0


_Choice = tuple[list[Track], Landmarks | None]


def encode_text(
    text: Buffer, state: int, content: Content, profile: Profile, leaves_names: bool = False
) -> EncodedText:
    """The tracks of a chunk that begins in `state`: its parts, or failing that its whole text.

    Those that no stage is to code may lie in this thread's scratch memory, so frame them at once.
    If it `leaves_names`, those of short reads may stay plain, for a stage that expects their mates.
    """
    is_fastq = content.has_reads and content.has_records
    per_block = profile.reads_per_block if is_fastq else profile.sections_per_block
    if content == Content.BAM:
        from dnafmt.tracks.bam_tracks import split_bam

        lines = split_bam(text, per_block)
    else:
        lines = split(text, state, content, per_block)
    if is_fastq and profile.for_long_reads and not profile.guided and long_reads.are_long(lines):
        lines = long_reads.in_short_blocks(lines)
    reduced = None
    if content != Content.BAM_PLAIN:
        reduced = _reduce_to_bases(lines.letters, packs=not (profile.holder or profile.forced))
    if reduced and profile.seeks_repeats and not (profile.forced or is_fastq):
        reduced = _as_letters_if_repetitive(lines.letters, reduced, profile)
    parts, done, exceptions, _ = reduced or _Reduced({Kind.LETTERS: [lines.letters]}, {}, None)
    strays = find_strays(lines, exceptions) if content.has_records and not is_fastq else ()
    may_be_text = len(lines.layout) > len(text) // _TEXT_PER_LAYOUT_BYTE + _ALLOWANCE
    may_be_text &= content != Content.BAM  # whose records only their own tracks can hold
    fitting, leaves_names = [], leaves_names and not may_be_text
    if reduced or content.has_records:
        fitting = _encode_parts(parts | lines.parts(), done, lines, profile, leaves_names)
    if fitting and is_fastq and profile.guided:
        try_guided(fitting[0][0], lines, profile.guided)
    records = lines.records() if content.has_records else (b"", b"")
    if fitting and may_be_text and is_fastq:  # early readers frame a text track by looks alone
        may_be_text = split(text, state, content, per_block, BY_LOOKS).records() == records
    if may_be_text or not fitting:
        fitting += _encode_parts({Kind.TEXT: [text]}, {}, lines, profile)
    tracks, landmarks = min(fitting, key=_size_if_packed)
    return EncodedText(lines.shape, tracks, *records, strays, landmarks)


def _as_letters_if_repetitive(letters: memoryview, reduced: _Reduced, profile: Profile) -> _Reduced:
    if not may_repeat(letters, reduced.base_count):
        return reduced
    runs = {kind: blocks for kind, blocks in reduced.parts.items() if kind != Kind.BASES}
    size = sum(profile.encode(*run, is_fastq=False).size for run in runs.items())
    # Bases that wait for a GPU are packed here too, so that the choice is the same.
    bases = reduced.done.get(Kind.BASES) or pack_or_compress(
        encode_track(Kind.BASES, Pack2(), reduced.parts[Kind.BASES])
    )
    track = compressed_letters(letters, size + bases.size)
    return reduced._replace(parts={}, done={Kind.LETTERS: track}) if track else reduced


def _encode_parts(
    parts: Parts,
    done: dict[Kind, Track],
    lines: SplitText,
    profile: Profile,
    leaves_names: bool = False,
) -> list[_Choice]:
    """One way to store the chunk, or none if these parts are beyond the format's limits."""
    shape, sizes = lines.shape, {kind: sum(map(len, blocks)) for kind, blocks in parts.items()}
    if any(size > most_symbols(kind, shape.text_size) for kind, size in sizes.items()):
        return []
    is_fastq, landmarks = shape.content.has_reads, None
    if Kind.BASES in parts and profile.holder:
        landmarks = Landmarks()
        if profile.version > 1:
            landmarks, done = _prepare_bases(parts, lines, profile)
    if leaves_names and landmarks and landmarks.reads and landmarks.reads.keys:
        done[Kind.HEADERS] = encode_track(Kind.HEADERS, Stored(), parts[Kind.HEADERS])
        landmarks = landmarks._replace(reads=landmarks.reads._replace(are_names_plain=True))
    rest = sum(len(block) for kind in parts.keys() - {Kind.BASES} for block in parts[kind])
    is_left_plain = profile.version > 1 and rest <= _LEFT_TO_A_BUNDLE and not is_fastq
    if profile.for_tiled_reads and Kind.QUALITIES in parts.keys() - done.keys():
        from dnafmt.tracks.tiled_reads import with_tile_codec_if_better

        profile = with_tile_codec_if_better(profile, parts, lines)
    if Kind.TAGS in parts:
        from dnafmt.tracks.bam_tracks import layout_track, tags_track

        done[Kind.LAYOUT] = layout_track(parts[Kind.LAYOUT], profile)
        done[Kind.TAGS] = tags_track(parts[Kind.TAGS], lines, profile)
    for kind in parts.keys() - done.keys():
        if is_left_plain and kind != Kind.BASES:
            done[kind] = encode_track(kind, Stored(), parts[kind])
        else:
            done[kind] = profile.encode(kind, parts[kind], is_fastq=is_fastq)
    return [(sorted(done.values(), key=lambda track: track.kind.rank), landmarks)]


def _prepare_bases(
    parts: Parts, lines: SplitText, profile: Profile
) -> tuple[Landmarks | None, dict[Kind, Track]]:
    """What a stage needs to know of the bases, if it is to have them; and any tracks now coded."""
    from dnafmt.tracks import read_sets
    from dnafmt.tracks.recurring_reads import recurring_track

    gaps = edges_in(parts.get(Kind.EXCEPTIONS, [b""])[0], lines.shape.letter_count)
    removed = memoryview(bytearray(2 * len(gaps) + 4)).cast("I")
    sum_runs(gaps, removed)
    starts = bytearray(lines.letter_starts[1:-1])
    to_base_positions(gaps, removed, starts)
    bases, names = parts[Kind.BASES][0], parts[Kind.HEADERS]
    found = read_sets.as_read_set(lines.shape, bases, lines.letter_starts, names)
    if lines.qualities and profile.for_long_reads and long_reads.are_long(lines):
        are_alike = bool(found and found.are_alike)
        done = long_reads.own_tracks(parts, lines, starts, profile, are_alike=are_alike)
        return None if Kind.BASES in done else Landmarks(b"", bytes(starts), are_long=True), done
    if found is None:
        whole_case = parts.get(Kind.LOWERCASE, [b""])[0]
        lowercase = _take_case(parts, lines.shape, gaps, removed)
        return Landmarks(lowercase, bytes(starts), None, whole_case if lowercase else b""), {}
    if not found.is_placed:
        return None, {Kind.BASES: read_sets.alike_track(bases, starts, profile)}
    phases = read_sets.phases_of(names) if lines.qualities else []
    keys = read_sets.name_keys(names) if lines.qualities and not phases else ()
    reads = Reads(lines.shape.sections_per_block, found.are_alike, phases, keys)
    done = {Kind.HEADERS: read_sets.interleaved_track(names, phases, profile)} if phases else {}
    may_recur = found.are_alike and lines.shape.content.has_reads
    if may_recur and (track := recurring_track(bases, starts)):
        landmarks = Landmarks(b"", bytes(len(starts)), reads, are_coded=True) if keys else None
        return landmarks, done | {Kind.BASES: track}
    return Landmarks(b"", bytes(starts), reads), done


def _take_case(parts: Parts, shape: Shape, gaps: memoryview, removed: memoryview) -> bytes:
    """The case of the bases leaves `parts`, so that relatives can share it."""
    if Kind.LOWERCASE not in parts or Kind.URACIL in parts:  # U is restored before the case is
        return b""
    edges = edges_in(parts.pop(Kind.LOWERCASE)[0], shape.letter_count)
    among_bases = memoryview(bytearray(edges.nbytes)).cast("I")
    kept, count = divide_runs(gaps, removed, edges, among_bases)
    if kept:
        parts[Kind.LOWERCASE] = [varints(edges[:kept])]
    return among_bases[:count].tobytes()


def lookup_tracks(text: Buffer, shape: Shape) -> list[Track]:
    """Plain tracks for a chunk that was stored as text, so that lookups can treat it like any."""
    lines = split_as_stated(text, shape)
    parts = lines.parts() | {Kind.LETTERS: [lines.letters]}
    return [encode_track(kind, Stored(), blocks) for kind, blocks in parts.items()]


def _size_if_packed(choice: _Choice) -> int:
    """The tracks' size if bases took two bits, which does not depend on where they are coded."""
    *others, last = choice[0]
    is_final = last.kind != Kind.BASES or last.codec_id > LAST_OF_VERSION_1
    return sum(track.size for track in others) + (last.size if is_final else sum(last.symbols) // 4)


def _reduce_to_bases(letters: memoryview, *, packs: bool) -> _Reduced | None:
    """Split DNA into bases and runs, or return None. With `packs`, also pack the bases."""
    most = len(letters) // _LETTERS_PER_RUN + _ALLOWANCE
    room, size = most + LANES, RATE.size_of(len(letters)) if packs else len(letters)
    bases = scratch("bases", size)
    edges = {
        Kind.LOWERCASE: scratch_ints("lowercase edges", 2 * room),
        Kind.URACIL: scratch_ints("uracil edges", len(letters) + 1),
        Kind.EXCEPTIONS: scratch_ints("edges", 2 * room),
    }
    values = scratch("exception letters", room)
    lowercase, uracil, gaps = edges.values()
    count, *counts = fold_letters(letters, most, packs, bases, lowercase, uracil, gaps, values)
    if count < 0:
        return None
    edges = {kind: edges[kind][:used] for kind, used in zip(edges, counts, strict=True)}
    parts: Parts = {kind: [varints(found)] for kind, found in edges.items() if found}
    exceptions = Exceptions(edges[Kind.EXCEPTIONS][::2], bytes(values[: counts[-1] // 2]))
    if exceptions.letters:
        parts[Kind.EXCEPTION_LETTERS] = [exceptions.letters]
    if not packs:
        return _Reduced(parts | {Kind.BASES: [bases[:count]]}, {}, exceptions, count)
    track = Track(Kind.BASES, IDS[Pack2.name], [count], [bases[: RATE.size_of(count)]])
    return _Reduced(parts, {Kind.BASES: pack_or_compress(track)}, exceptions, count)
