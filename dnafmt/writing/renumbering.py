"""Give families and grammars new numbers, so that frames of many origins can share an archive."""

from collections.abc import Iterable, Iterator, Mapping

from dnafmt.codecs.registry import sharing_codec
from dnafmt.codecs.shared_data import Unit
from dnafmt.container.chunk_head import pack_chunk, parse_chunk_head
from dnafmt.container.frame import PackedFrame, parse_envelope, parse_prefix
from dnafmt.container.shared_frames import unit_of_frame
from dnafmt.errors import DamagedError
from dnafmt.tracks.model import Track
from dnafmt.writing.plan import FinishedFrame, SharedFrame


class Origin:
    """An archive or a part, within which units of shared data have their numbers."""

    def __init__(self, sketches: Mapping[int, bytes], *, has_units: bool) -> None:
        self.sketches, self.has_units = sketches, has_units
        self.new_numbers: dict[Unit, int] = {}


class Renumbering:
    """The numbers of one new archive. A pool goes by position, so there may be only one."""

    def __init__(self) -> None:
        self._family_count = self._frame_count = 0

    def apply(self, frames: Iterable[FinishedFrame], origin: Origin) -> Iterator[FinishedFrame]:
        """These frames as the new archive will have them. All must be taken in its order."""
        for frame in frames:
            if isinstance(frame, SharedFrame):
                yield self._shared(frame, origin)
            elif origin.has_units:
                yield frame._replace(frame=self._chunk(frame.frame, origin))
            else:
                yield frame

    def _shared(self, frame: SharedFrame, origin: Origin) -> SharedFrame:
        unit = unit_of_frame(frame.entry, frame.number)
        if unit.kind == "family":
            entry = frame.entry._replace(family=self._new_number(unit, origin))
            frame = frame._replace(entry=entry, sketch=origin.sketches.get(unit.number))
        origin.new_numbers.setdefault(unit, self._frame_count)
        self._frame_count += 1
        return frame

    def _new_number(self, unit: Unit, origin: Origin) -> int:
        if unit not in origin.new_numbers:
            if unit.kind == "grammar":
                raise DamagedError("a payload does not name a grammar that comes before it")
            origin.new_numbers[unit] = self._family_count
            if unit.kind == "family":  # one with no bases has no frames, and is first seen so
                self._family_count += 1
        return origin.new_numbers[unit]

    def _chunk(self, frame: PackedFrame, origin: Origin) -> PackedFrame:
        head = parse_chunk_head(parse_envelope(parse_prefix(frame.envelope), frame.envelope))
        if not any(sharing_codec(track.codec_id) for track in head.tracks):
            return frame
        tracks = [self._track(track, origin) for track in head.tracks_in(frame.body)]
        return pack_chunk(head.text_offset, head.text_checksum, head.shape, tracks)

    def _track(self, track: Track, origin: Origin) -> Track:
        if not (codec := sharing_codec(track.codec_id)):
            return track
        payloads = [
            codec.renumbered(payload, self._new_number(codec.unit_of(payload), origin))
            for payload in track.payloads
        ]
        return track._replace(payloads=payloads)
