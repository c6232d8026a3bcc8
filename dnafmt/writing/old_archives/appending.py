"""Begin an append: in place if the archive allows that, or else with a copy of its members.

A copy costs time, but leaves nothing dead, and lets a stage join its last frames with the new ones.
"""

import posixpath
from bisect import bisect_left
from collections.abc import Callable, Generator, Sequence
from functools import partial
from itertools import chain

from dnafmt.codecs.shared_data import Shared
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.index import Index
from dnafmt.container.members import check_new_name
from dnafmt.errors import OptionError, located, warn
from dnafmt.execution.workers import Workers
from dnafmt.reading.frame_reader import shared_data
from dnafmt.storage.base import Extension, Sink
from dnafmt.tracks.content import SAMPLE_SIZE, is_annotation
from dnafmt.tracks.model import Content
from dnafmt.writing.encoder import OldText
from dnafmt.writing.input.cutter import TextEnd
from dnafmt.writing.old_archives.index_parts import NewIndexPart
from dnafmt.writing.old_archives.old_archive import OldArchive, options_number, text_of
from dnafmt.writing.old_archives.old_members import NamedChunks, OldMembers
from dnafmt.writing.plan import Copied, PlannedMember
from dnafmt.writing.settings import Layout, Settings
from dnafmt.writing.writer import Start

_MOST_REWRITTEN = 1 << 26  # bytes of shared frames, at the archive's end


def start_append(
    old: OldArchive,
    settings: Settings,
    workers: Workers,
    open_sink: Callable[[Extension | None], Sink],
    *,
    takes_members: bool,
) -> Start:
    """`open_sink` gives the sink for an extension of the old file, or for a new one."""
    if old.has_originals and not (old.is_collection or takes_members):
        raise OptionError(
            f"{old.source.name} holds a compressed file exactly, which more text would spoil; "
            "give what is appended a member name"
        )
    if old.frames[-1].content.is_bam and not (old.is_collection or takes_members):
        raise OptionError(
            f"{old.source.name} holds a BAM, which more text would spoil; "
            "give what is appended a member name"
        )
    layout = old.coding.layout_to_append(settings)
    if old.can_grow(layout, takes_members=takes_members):
        return _in_place(old, open_sink(old.extension), settings, layout)
    if old.is_worth_upgrading(settings):
        from dnafmt.writing.old_archives.upgrading import Upgraded

        source = Upgraded(old.source, old.frames[-1])
        if (upgraded := OldArchive(source)).can_grow(layout, takes_members=takes_members):
            source.copy_to(sink := open_sink(None), upgraded.extension)
            return _in_place(upgraded, sink, settings, layout._replace(version=2))
    if old.is_collection and not takes_members:
        raise OptionError(
            f"{old.source.name} is a collection, so what is appended needs a member name"
        )
    if not old.is_whole_from_a_pipe:
        warn(f"{old.source.name}: it was copied while it was being appended to; this mends it")
    readers = Workers(1 if settings.cap else workers.local_threads)
    return _anew(old, open_sink(None), settings, layout, readers, takes_members=takes_members)


def _in_place(old: OldArchive, sink: Sink, settings: Settings, layout: Layout) -> Start:
    part = NewIndexPart(old, options_number(settings), can_retire=sink.can_patch)
    text = OldText(
        old.source.name,
        old.parts[-1].totals.text_offset,
        is_in_place=True,
        shared=lambda: old.shared,
        fixed_frames=part.shared_before + len(part.shared_rows),
        end=None if old.is_collection else old.text_end,
    )
    return Start(sink, layout, old_text=text, sketches=old.sketches(), index_part=part)


def _anew(
    old: OldArchive,
    sink: Sink,
    settings: Settings,
    layout: Layout,
    readers: Workers,
    *,
    takes_members: bool,
) -> Start:
    """The first chunks are copied, and any others are encoded again."""
    source, index = old.source, old.read_index()
    earlier = _index_to_copy(old, index, settings, takes_members=takes_members)
    count = _chunks_to_copy(earlier, takes_members=takes_members) if earlier else 0
    members = members_of(index, source.name, takes_members=takes_members)
    if takes_members:
        cut = len(members) if earlier is index else len(earlier.members) if earlier else 0
        copied, encoded = members[:cut], members[cut:]
    else:
        copied, encoded = [(None, range(count))], [(None, range(count, index.table.chunk_count))]
    whole = OldMembers(source, index, settings.cap)
    rows = earlier.shared_rows if earlier else []
    offsets, end = [reference.offset for reference, _ in rows], earlier.end if earlier else 0

    def plan() -> Generator[PlannedMember, None, None]:
        if earlier:
            stored = whole if earlier is index else OldMembers(source, earlier, settings.cap)
            yield from _copies(stored, copied, layout, has_families=old.coding.has_families)
        whole.limit_readers(encoded, readers)
        with readers:
            for member in whole.texts(encoded, readers):
                yield member._replace(recipes=whole.recipes(member.name))

    text = OldText(
        source.name,
        index.table.totals.text_offset,
        is_in_place=False,
        shared=partial(shared_data, earlier, source) if earlier else Shared,
        fixed_frames=bisect_left(offsets, end - _MOST_REWRITTEN),
        end=_text_end(whole, count) if count and not takes_members else None,
    )
    with located(source.name):
        catalogue, sketches = index.catalogue(), earlier.sketches() if earlier else {}
    if ONLY_FILE in (sizes := catalogue.file_sizes):
        size = sizes.pop(ONLY_FILE)
        if not takes_members:
            sizes[ONLY_FILE] = None  # its text grows, and is no longer that file's
        elif not index.members:
            sizes |= {name: size for name, _ in members if name}
    layout = layout._replace(
        version=2 if old.is_large else layout.version,  # so that the next append need not copy it
        has_bundles=layout.has_bundles or old.coding.has_bundles,
    )
    to_check = range(index.table.text_offsets[count], text.size)
    return Start(sink, layout, True, text, sketches, None, catalogue, plan(), to_check)


def _index_to_copy(
    old: OldArchive, index: Index, settings: Settings, *, takes_members: bool
) -> Index | None:
    """The index of the archive as it was after the last append that can be copied, if any can."""
    if old.coding.has_pool and old.version < settings.profile.version:
        return None  # paths cannot run through the pool of version 1
    # What was appended in place shares no variant blocks, so it is encoded once more, together.
    is_loose = settings.profile.version > 1 and old.notes.options == options_number(settings)
    if is_loose and takes_members == old.is_collection:
        return old.read_index(old.notes.run_start)
    return index


def _chunks_to_copy(index: Index, *, takes_members: bool) -> int:
    """A text that is carried on may have stopped within a read, or before it showed what it is."""
    if takes_members:
        return index.table.chunk_count
    return index.table.chunk_count - 1 if index.table.totals.text_offset >= SAMPLE_SIZE else 0


def members_of(index: Index, address: str, *, takes_members: bool) -> Sequence[NamedChunks]:
    """A single file that is given members becomes one itself, named after its archive as a rule."""
    if index.members or not (takes_members and (index.table.chunk_count or index.originals)):
        return index.members
    name = posixpath.basename(address.replace("\\", "/")).removesuffix(".dnx") or "data"
    if not index.originals:
        name = index.own_name() or name
    check_new_name(name)
    return [(name, range(index.table.chunk_count))]


def _copies(
    stored: OldMembers, members: Sequence[NamedChunks], layout: Layout, *, has_families: bool
) -> Generator[Copied, None, None]:
    """Every shared frame is copied, where it stood."""
    for name, chunks in members:
        frames = stored.frames(chunks, index_reads=layout.index_reads, all_shared=True)
        # With families, the next member is announced in a bundle, which follows their frames.
        following = stored.shared_before(chunks.stop) if has_families and chunks else ()
        yield Copied(name, chain(frames, following), stored.recipes(name))
    yield Copied(None, stored.shared_before(stored.index.table.chunk_count))


def _text_end(members: OldMembers, chunk_count: int) -> TextEnd:
    """How the text of the first chunks ends."""
    shape, sample = members.chunk(chunk_count - 1).head.shape, b""
    for number in range(members.index.table.chunk_count if shape.content == Content.OPAQUE else 0):
        if len(sample) >= SAMPLE_SIZE:
            break
        sample += text_of(members.chunk(number))[: SAMPLE_SIZE - len(sample)]
    return TextEnd(shape, awaits_fasta=bool(sample) and is_annotation(sample))
