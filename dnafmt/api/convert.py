"""Whole files: compress, decompress and verify."""

from collections.abc import Callable
from contextlib import closing

from dnafmt.pipeline.decoder import Decoder
from dnafmt.pipeline.encoder import Encoder, check_chunk_size
from dnafmt.pipeline.workers import Workers
from dnafmt.storage import (
    Options,
    Place,
    Sink,
    Source,
    Stream,
    open_input,
    open_sink,
    refuse_same_file,
)
from dnafmt.storage.compressed import SIGNATURE_SIZE, DecompressedStream, Format, detect
from dnafmt.tracks.profiles import choose_profile

Progress = Callable[[int, int | None], object]


def compress(
    src: Place,
    dst: Place,
    profile: str = "fast",
    codec: str | None = None,
    threads: int | None = None,
    *,
    raw: bool = False,
    overwrite: bool = True,
    chunk_size: int | None = None,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write the archive of `src` to `dst`, each a path, a URL or a binary file.

    Compressed input is recognised by its content and the text inside is stored, unless `raw`.
    On any failure `dst` stays as it was. `progress` is called with the bytes of `src` done, and
    their total or None.
    """
    chosen, chunk_size = choose_profile(profile, codec), check_chunk_size(chunk_size)
    workers, report = Workers(threads), progress or _ignore
    refuse_same_file(src, dst)
    with open_input(src, storage_options) as opened:
        total = opened.size if isinstance(opened, Source) else None
        format_ = None if raw else _format_of(opened)
        bound = None if format_ or total is None else total + total // 64 + (1 << 20)
        with (
            open_sink(dst, storage_options, overwrite=overwrite, size_bound=bound) as sink,
            closing(Encoder(sink, chosen, chunk_size, workers)) as encoder,
        ):
            if isinstance(opened, Source) and not format_ and not opened.is_remote:
                encoder.on_progress = lambda done: report(done, total)
                encoder.copy_source(opened)
            else:
                with opened.stream() as stream:
                    encoder.on_progress = lambda _done: report(stream.position, total)
                    encoder.copy_stream(DecompressedStream(stream, format_) if format_ else stream)
            encoder.drain()
            opened.check_unchanged()
            encoder.finish()


def decompress(
    src: Place,
    dst: Place,
    threads: int | None = None,
    *,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write the text of the archive `src` to `dst`. On any failure `dst` stays as it was.

    `progress` is called with the bytes of text done, and their total or None.
    """
    workers = Workers(threads)
    refuse_same_file(src, dst)
    with open_input(src, storage_options) as opened, closing(Decoder(opened, workers)) as decoder:
        sink = open_sink(dst, storage_options, overwrite=overwrite, size_bound=decoder.text_size)
        with sink, workers:  # the workers stop before the sink closes
            _decode(decoder, sink, progress or _ignore)


def verify(
    src: Place,
    threads: int | None = None,
    *,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Decode all of the archive `src` and check every byte. Raise DamagedError if one is wrong."""
    workers = Workers(threads)
    with open_input(src, storage_options) as opened, closing(Decoder(opened, workers)) as decoder:
        _decode(decoder, None, progress or _ignore)


def _decode(decoder: Decoder, sink: Sink | None, report: Progress) -> None:
    done = 0
    for size in decoder.write_to(sink):
        done += size
        report(done, decoder.text_size)


def _format_of(opened: Source | Stream) -> Format | None:
    if isinstance(opened, Stream):
        return detect(opened.peek(SIGNATURE_SIZE))
    return detect(bytes(opened.read(0, min(opened.size, SIGNATURE_SIZE))))


def _ignore(_done: int, _total: int | None) -> None:
    pass
