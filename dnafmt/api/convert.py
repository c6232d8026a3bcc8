"""Whole files: compress, decompress and verify."""

from collections.abc import Callable, Mapping
from contextlib import closing

from dnafmt.pipeline.decoder import Decoder
from dnafmt.pipeline.encoder import Encoder
from dnafmt.pipeline.feed import Feed
from dnafmt.pipeline.plan import make_plan
from dnafmt.pipeline.workers import Workers
from dnafmt.storage import (
    Options,
    Place,
    Sink,
    open_input,
    open_sink,
    refuse_same_file,
)

Progress = Callable[[int, int | None], object]


def compress(
    src: Place,
    dst: Place,
    profile: str = "fast",
    codec: str | None = None,
    threads: int | None = None,
    backend: str = "cpu",
    *,
    codec_options: Mapping[str, int] | None = None,
    memory: int | None = None,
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
    plan = make_plan(
        profile,
        codec,
        codec_options=codec_options,
        backend=backend,
        chunk_size=chunk_size,
        memory=memory,
    )
    workers, report = Workers(threads), progress or _ignore
    refuse_same_file(src, dst)
    with open_input(src, storage_options) as opened:
        feed = Feed(opened, raw=raw)
        bound = feed.text_size and feed.text_size + feed.text_size // 64 + (1 << 20)
        with (
            open_sink(dst, storage_options, overwrite=overwrite, size_bound=bound) as sink,
            closing(Encoder(sink, plan, workers)) as encoder,
        ):
            feed.copy_to(encoder, lambda done: report(done, feed.size))
            encoder.finish()


def decompress(
    src: Place,
    dst: Place,
    threads: int | None = None,
    backend: str = "cpu",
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
    with (
        open_input(src, storage_options) as opened,
        closing(Decoder(opened, workers, backend)) as decoder,
    ):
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


def _ignore(_done: int, _total: int | None) -> None:
    pass
