"""One chunk, from its text to its frame: the pure function that workers run."""

from collections.abc import Callable
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.checks import FALLBACK
from dnafmt.codecs.stage import Bases, Coded
from dnafmt.container.checksums import text_checksum
from dnafmt.container.chunk_head import pack_chunk
from dnafmt.container.frame import PackedFrame
from dnafmt.tracks.model import Content, Kind, Shape, Track
from dnafmt.tracks.profiles import Profile, simple_track
from dnafmt.tracks.strays import Stray
from dnafmt.tracks.text_to_tracks import Landmarks, encode_text


class EncodedChunk(NamedTuple):
    """A chunk's frame, with what the index needs to know of its records."""

    shape: Shape
    frame: PackedFrame
    headers: bytes
    letter_starts: bytes
    strays: tuple[Stray, ...] = ()
    # If the frame's body is empty because it lies in a part's file, what puts it in the archive.
    write_body: Callable[[], None] | None = None


class SplitChunk(NamedTuple):
    """A chunk whose bases can still be coded otherwise."""

    text_offset: int
    text_checksum: int
    shape: Shape
    tracks: list[Track]
    headers: bytes
    letter_starts: bytes
    strays: tuple[Stray, ...]
    landmarks: Landmarks | None
    lowercase_track: Buffer = b""  # that of `landmarks`, once those are with a stage

    @property
    def bases(self) -> Bases | None:
        """The bases, if a stage has still to code them; or empty reads, if only their names."""
        if self.landmarks is None:
            return None
        lowercase, starts, reads, _, are_coded, are_long = self.landmarks
        (size,), (data,) = ([0], [b""]) if are_coded else self.tracks[-1][2:]
        is_fastq = self.shape.content.has_reads
        if reads and self._gives_names:
            names = next(track for track in self.tracks if track.kind == Kind.HEADERS)
            reads = reads._replace(names=self.headers, coded_names=Coded(*names[1:]))
        per_block = self.shape.sections_per_block if are_long else 0
        return Bases(data, size, lowercase, starts, is_fastq, reads, per_block)

    def without_bases(self) -> "SplitChunk":
        """The chunk less all that a stage now has."""
        kept = self.landmarks.lowercase_track if self.landmarks else b""
        own = self.tracks if self.landmarks and self.landmarks.are_coded else self.tracks[:-1]
        tracks = [t for t in own if t.kind != Kind.HEADERS or not self._gives_names]
        return self._replace(tracks=tracks, landmarks=None, lowercase_track=kept)

    @property
    def _gives_names(self) -> bool:
        """Whether the stage codes its names too, since their mates may be in another file."""
        reads = self.landmarks.reads if self.landmarks else None
        return bool(reads and reads.keys)

    def with_coded(self, coded: Coded) -> "SplitChunk":
        tracks = {track.kind: track for track in self.tracks}
        if coded.names:
            tracks[Kind.HEADERS] = Track(Kind.HEADERS, *coded.names[:3])
        if coded.codec_id == FALLBACK and self.lowercase_track:
            tracks[Kind.LOWERCASE] = simple_track(Kind.LOWERCASE, [self.lowercase_track])
        tracks.setdefault(Kind.BASES, Track(Kind.BASES, *coded[:3]))
        return self._replace(tracks=sorted(tracks.values(), key=lambda track: track.kind.rank))

    def framed(self) -> EncodedChunk:
        frame = pack_chunk(self.text_offset, self.text_checksum, self.shape, self.tracks)
        return EncodedChunk(self.shape, frame, self.headers, self.letter_starts, self.strays)


class ChunkJob(NamedTuple):
    load: Callable[[], Buffer]
    text_offset: int
    entry_state: int
    content: Content
    profile: Profile
    leaves_names: bool = False  # as for `encode_text`

    def split(self) -> SplitChunk:
        text = self.load()
        encoded = encode_text(text, self.entry_state, self.content, self.profile, self.leaves_names)
        return SplitChunk(self.text_offset, text_checksum(text), *encoded)

    def encode(self) -> EncodedChunk:
        return self.split().framed()
