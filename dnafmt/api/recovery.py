"""`recover`: write out all that can still be read of a damaged archive."""

import os
import posixpath
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.api.gzip_output import BgzfSink
from dnafmt.api.losses import describe_losses, failures_in, mending_of
from dnafmt.api.progress import Progress
from dnafmt.buffers import Buffer
from dnafmt.errors import DamagedError, DnxError, Loss, OptionError, UnsupportedError, warn
from dnafmt.execution.workers import Workers
from dnafmt.reading.salvage.stretches import Result, Salvage
from dnafmt.storage.base import Source
from dnafmt.storage.folders import place_within
from dnafmt.storage.namesakes import namesakes_in
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    open_sink,
    open_source,
    refuse_same_file,
)
from dnafmt.storage.spool import Spool

if TYPE_CHECKING:
    from dnafmt.reading.salvage.surviving_recipes import SurvivingRecipes

_LONGEST_STEM = 200  # bytes, which leaves room for the offsets in a name of 255


class Recovery(NamedTuple):
    """`files` are relative to the folder. Nothing is lost if `losses` is empty."""

    files: list[str]
    losses: list[Loss]


def recover(
    src: Place,
    dst: Place,
    threads: int | None = None,
    *,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> Recovery:
    """Write all the text of the archive `src` that passes its checks into the folder `dst`.

    If it has parity, that is used first, as far as it goes. Only a file that is known to be whole
    gets its own name. Every other unbroken stretch is NAME.START-END.part, by its offsets in the
    archive's text. No gap is ever bridged. Sequences that can be read, though the text around them
    cannot, go to NAME.START.loose.fa or .fq. A .gz file that was stored with `exact` is restored
    in place of its whole text, if it can be.

    Return a `Recovery` of the files written and the text lost. Raises ValueError if `dst` is not a
    path or URL, and OSError as `decompress` does. The other arguments are as for that too.
    """
    folder, files = address_of(dst), list[str]()
    if folder is None:
        raise OptionError("what is recovered goes into a folder, so it needs a path or a URL")

    def write(name: str, pieces: Iterable[Buffer], *, is_bam: bool = False) -> None:
        place = place_within(folder, name, make_folders=True)
        refuse_same_file(src, place)
        sink = open_sink(place, storage_options, overwrite=overwrite, mode=source.mode)
        with BgzfSink(sink, 1) if is_bam else sink as sink:
            for piece in pieces:
                sink.write(piece)
        files.append(name)

    def write_whole(
        member: str | None, text: list[Callable[[], bytes]], is_bam: bool = False
    ) -> None:
        if recipes and (original := recipes.originals.get(member or "")):
            path = original.path(names[member])
            try:
                write(path, recipes.restore(member or "", (read() for read in text), workers))
                return
            except (DamagedError, UnsupportedError) as error:
                warn(f"{path} cannot be restored exactly, so its text is written instead: {error}")
        write(names[member], (read() for read in text), is_bam=is_bam)

    with open_source(src, storage_options) as opened, Workers(threads) as workers:
        mending = mending_of(opened)
        try:
            mending.mend()
        except UnsupportedError as error:
            warn(f"{opened.name}: its parity is not used: {error}")
        source = mending.source
        salvage, failures = Salvage(source), []
        stem = posixpath.basename(source.name.replace("\\", "/")).removesuffix(".dnx")
        stem = stem if address_of(src) and stem else "text"
        names = _names_apart(folder, salvage, stem)
        recipes = _recipes_in(source, salvage)
        for member, (start, end) in salvage.extents.items():
            if start == end:
                write_whole(member, [])
        # A file's name depends on where it ends, so its text waits in a spool until then.
        results = _with_progress(salvage.decode(workers), progress)
        for (member, is_text), group in groupby(
            results, lambda r: (r[0].member, not isinstance(r[1], DnxError))
        ):
            if not is_text:
                for stretch, reason in group:
                    for suffix, data in stretch.loose.items():
                        name = _suffixed(names[member], f"{stretch.start}.loose.{suffix}")
                        write(name, [data])
                    failures += failures_in([(stretch, reason)])
                continue
            spool = Spool()
            kept = [
                (stretch, spool.keep(text))
                for stretch, text in group
                if not isinstance(text, DnxError)
            ]
            start, stop = kept[0][0].start, kept[-1][0].end
            if salvage.extents.get(member) == (start, stop):
                is_bam = kept[0][0].load().head.shape.content.is_bam
                write_whole(member, [read for _, read in kept], is_bam)
            else:
                name = _suffixed(names[member], f"{start}-{stop}.part")
                write(name, (read() for _, read in kept))
        return Recovery(files, describe_losses(source, salvage, failures))


def _recipes_in(source: Source, salvage: Salvage) -> "SurvivingRecipes | None":
    if not salvage.has_recipes:
        return None
    from dnafmt.reading.salvage.surviving_recipes import SurvivingRecipes

    return SurvivingRecipes(source, salvage)


def _names_apart(folder: str, salvage: Salvage, stem: str) -> dict[str | None, str]:
    """Each member's name in the folder, with a number if it would be another's file there."""
    members = [*salvage.extents, *(stretch.member for stretch in salvage.stretches)]
    names = {member: member or stem for member in members}
    for number, (_, name) in enumerate(list(namesakes_in(folder, names.values())), 2):
        names[name] = _suffixed(name, str(number))
    return names


def _suffixed(name: str, suffix: str) -> str:
    folder, base = posixpath.split(name)
    base = os.fsencode(base)[:_LONGEST_STEM].decode(errors="ignore")
    return posixpath.join(folder, f"{base}.{suffix}")


def _with_progress(results: Iterator[Result], progress: Progress | None) -> Iterator[Result]:
    for stretch, text in results:
        yield stretch, text
        if progress and stretch.end:
            progress(stretch.end, None)
