"""Lay members from many origins down as one archive, without coding them again."""

from dnafmt.codecs.registry import sharing_codec
from dnafmt.codecs.shared_data import Unit
from dnafmt.container.chunk_head import moved_chunk, pack_chunk, parse_chunk_head
from dnafmt.container.frame import PackedFrame, parse_envelope, parse_prefix
from dnafmt.errors import DamagedError
from dnafmt.tracks.model import Track
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.input.stray_watch import StrayWatch
from dnafmt.writing.parts.contents import Contents, Origin, SharedFrame


class Joiner:
    """Families and grammars get new numbers. A pool goes by position, so there may be only one."""

    def __init__(self, assembler: Assembler, strays: StrayWatch | None = None) -> None:
        self._assembler, self._strays = assembler, strays
        self._family_count = 0
        self._member: str | None = None

    def require_check(self, size: int) -> None:
        """Have the next so many bytes of text decoded before the archive is finished."""
        start = self._assembler.totals.text_offset
        self._assembler.require_check(range(start, start + size))

    def add(self, contents: Contents) -> None:
        if contents.name is not None:
            self._member = contents.name
            self._assembler.announce_member(contents.name, self._assembler.totals.text_offset)
        for step in contents.steps:
            if isinstance(step, SharedFrame):
                self._add_shared(step, contents.origin)
            else:
                self._add_chunk(step, contents.origin)

    def _add_shared(self, frame: SharedFrame, origin: Origin) -> None:
        unit, entry, body = frame
        if unit.kind == "family":
            entry = entry._replace(family=self._new_number(unit, origin))
            if unit.number in origin.sketches:
                self._assembler.sketches[entry.family] = origin.sketches[unit.number]
        origin.new_numbers.setdefault(unit, self._assembler.add_shared(entry, body))

    def _new_number(self, unit: Unit, origin: Origin) -> int:
        if unit not in origin.new_numbers:
            if unit.kind == "grammar":
                raise DamagedError("a payload does not name a grammar that comes before it")
            origin.new_numbers[unit] = self._family_count
            if unit.kind == "family":  # one with no bases has no frames, and is first seen so
                self._family_count += 1
        return origin.new_numbers[unit]

    def _add_chunk(self, chunk: EncodedChunk, origin: Origin) -> None:
        frame = moved_chunk(chunk.frame, self._assembler.totals.text_offset)
        if origin.shares:
            frame = self._renumbered(frame, origin)
        if self._strays:
            self._strays.add(chunk, self._member)
        self._assembler.add(chunk._replace(frame=frame))

    def _renumbered(self, frame: PackedFrame, origin: Origin) -> PackedFrame:
        head = parse_chunk_head(parse_envelope(parse_prefix(frame.envelope), frame.envelope))
        if not any(sharing_codec(track.codec_id) for track in head.tracks):
            return frame
        tracks = [self._renumbered_track(track, origin) for track in head.tracks_in(frame.body)]
        return pack_chunk(head.text_offset, head.text_checksum, head.shape, tracks)

    def _renumbered_track(self, track: Track, origin: Origin) -> Track:
        if not (codec := sharing_codec(track.codec_id)):
            return track
        payloads = [
            codec.renumbered(payload, self._new_number(codec.unit_of(payload), origin))
            for payload in track.payloads
        ]
        return track._replace(payloads=payloads)
