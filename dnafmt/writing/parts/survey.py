"""A look at an input before it is coded: its size, its kind and a sketch of its sequence.

A **probe** is the sketch of a few samples of a file. Two probes of one genome would seldom meet,
so a probe is held against the **full** sketch of a group's first member.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dnafmt.errors import held_warnings
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.formats.compressed import SIGNATURE_SIZE, DecompressedStream, detect
from dnafmt.storage.formats.packings import SEVEN_ZIP
from dnafmt.storage.places import Options, open_input
from dnafmt.storage.portable import Portable
from dnafmt.tracks.content import SAMPLE_SIZE, sniff
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.mates.read_names import spot_of
from dnafmt.tracks.model import Content
from dnafmt.writing.input.cutter import content_if_even
from dnafmt.writing.input.files import InputFile
from dnafmt.writing.input.unpacking import Unpacking

_LEAST_PROBE, _MOST_PROBE, _PROBE_SHARE, _WINDOWS = 1 << 12, 1 << 22, 128, 4
_BLOCK, _MOST_READS = 1 << 20, 1 << 26  # bytes
_SPARSEST_LEVEL = 8
_EXPANSION = 4  # of compressed text, as a rule

_FIRST_READ = rb"@(\S[^\n]*)\n[A-Za-z.]+\r?\n\+"
_READ = rb"\n([A-Za-z]+)\r?\n\+"


class Survey(NamedTuple):
    size: int
    is_plain: bool  # whether its bytes are its text
    is_nested: bool = False  # whether it may hold many files, of which nothing is known
    first_spot: str = ""  # if it is FASTQ; the other files of its run begin with that spot too
    probe: bytes = b""
    # If stretches of it can be coded apart, what it is, and how to open it.
    divisible: tuple[Content, Portable] | None = None

    @property
    def text_size(self) -> int:
        """An estimate, unless it is plain."""
        return self.size if self.is_plain else _EXPANSION * self.size

    @property
    def full_level(self) -> int:
        """As for `sketch_of`. It leaves some thousands of seeds, unless the file is very large."""
        size = min(self.text_size, _MOST_READS) if self.first_spot else self.text_size
        return min((size >> 19).bit_length(), _SPARSEST_LEVEL)

    @property
    def probe_level(self) -> int:
        return max(self.full_level - 2, 0)


class Surveyor(NamedTuple):
    unpacking: Unpacking
    options: Options
    makes_probes: bool

    def survey(self, files: Sequence[InputFile]) -> list[Survey | None]:
        """None stands for a file that cannot be read twice."""
        with held_warnings():  # they come again when the file is coded
            return list(map(self._survey, files))

    def full_sketch(self, file: InputFile, survey: Survey) -> bytes:
        with (
            held_warnings(),
            open_input(file.place, self.options) as opened,
            opened.stream() as stream,
        ):
            text = stream if survey.is_plain else self._decompressed(stream)
            most = _MOST_READS if survey.first_spot else None
            blocks = _blocks(text, most, min(survey.text_size, _BLOCK))
            return _sketch(blocks, survey.full_level, are_reads=bool(survey.first_spot))

    def _survey(self, file: InputFile) -> Survey | None:
        with open_input(file.place, self.options) as opened:
            if not isinstance(opened, Source):
                return None if opened.peek(1) else Survey(0, is_plain=True)
            packing = self.unpacking.to_undo(file.item(opened))
            survey = Survey(opened.size, is_plain=packing is None)
            if packing and (packing == SEVEN_ZIP or not packing.is_compression):
                return survey._replace(is_nested=True)
            size = survey.text_size // _PROBE_SHARE if self.makes_probes else 0
            size = min(max(size, _LEAST_PROBE), _MOST_PROBE)
            if packing:
                with opened.stream() as stream, self._decompressed(stream) as text:
                    inner = file.item(opened).inside(packing, text)
                    survey = survey._replace(is_nested=bool(self.unpacking.to_undo(inner)))
                    samples = [bytes(text.read(size))]
            else:
                samples = _windows(opened, size)
            if read := samples[0].startswith(b"@") and re.match(_FIRST_READ, samples[0]):
                survey = survey._replace(first_spot=spot_of(as_text(read[1])))
            if self.makes_probes:
                probe = _sketch(samples, survey.probe_level, are_reads=bool(read))
                return survey._replace(probe=probe)
            if packing or opened.size <= SAMPLE_SIZE:
                return survey
            sample, portable = opened.peek(SAMPLE_SIZE), Portable.of(opened, file.address)
            content = Content.FASTQ if sniff(sample) == Content.FASTQ else content_if_even(sample)
            if content is None or portable is None:
                return survey
            return survey._replace(divisible=(content, portable))

    def _decompressed(self, stream: Stream) -> Stream:
        format_ = detect(stream.peek(SIGNATURE_SIZE))
        assert format_
        return DecompressedStream(stream, format_, lenient=self.unpacking.is_lenient)


def are_mates(first: Survey, second: Survey) -> bool:
    return bool(first.first_spot) and first.first_spot == second.first_spot


def _windows(source: Source, size: int) -> list[bytes]:
    """From several places, since a chromosome may begin with a long gap."""
    count = min(size // _LEAST_PROBE, _WINDOWS)
    ranges = [(i * source.size // count, min(size // count, source.size)) for i in range(count)]
    source = source.prefetch(ranges)
    return [bytes(source.read(*where)) for where in ranges]


def _blocks(text: Stream, most: int | None, size: int) -> Iterator[bytes]:
    while (most is None or text.position < most) and (block := text.read(size)):
        yield bytes(block)


def _sketch(texts: Iterable[bytes], level: int, *, are_reads: bool) -> bytes:
    """The few letters that headers add do no harm, but those of qualities would."""
    from dnafmt.codecs.bases.paths.sketches import sketch_of_text

    if are_reads:
        texts = (b"".join(re.findall(_READ, text)) for text in texts)
    return b"".join(sketch_of_text(text, level) for text in texts)
