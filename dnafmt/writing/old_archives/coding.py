"""How an archive was coded. It does not name its profile, so that is told from its index."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from dnafmt.codecs.registry import IDS, LAST_OF_VERSION_1
from dnafmt.codecs.shared_data import SharedKind, Unit
from dnafmt.container.chunk_table import ChunkTable, join_rows, parse_rows
from dnafmt.container.index import IndexFrame, IndexSection, Usage, parse_usage
from dnafmt.container.shared_frames import parse_shared_rows
from dnafmt.errors import DnxError, located, warn
from dnafmt.parity import parity_of
from dnafmt.tracks.model import Kind
from dnafmt.writing.settings import Layout, Settings

# Codecs that only `max` chooses, and those of version 1 that `fast` never does.
_OF_MAX = {IDS["mix"], IDS["blend"], IDS["qmix"]}
_STRONGER = {IDS["lzma"], IDS["quality"]}


class Coding:
    """Each fact is worked out when it is first needed, since an append in place must stay quick."""

    def __init__(
        self,
        name: str,
        frames: Sequence[IndexFrame],
        version: int,
        *,
        is_large: bool,
        has_name_index: bool,
    ) -> None:
        self._name, self._frames, self._is_large = name, frames, is_large
        self.version, self.parity = version, parity_of(frames[-1])
        kinds = {kind for kind, _ in self.usage()}
        self._has_reads = Kind.QUALITIES in kinds or frames[-1].content.has_reads
        self.indexes_reads = has_name_index and self._has_reads

    def usage(self) -> Usage:
        with located(self._name):
            return parse_usage(self._frames[-1].section(IndexSection.USAGE))

    def _telling(self) -> list[tuple[int, int]]:
        """The kinds and codecs in use, less BAM's tags, which have one codec in every profile."""
        return [(kind, codec) for kind, codec in self.usage() if kind != Kind.TAGS]

    @cached_property
    def _shared_kinds(self) -> set[int]:
        sections = (frame.section(IndexSection.SHARED) for frame in self._frames)
        with located(self._name):
            return {entry.kind for s in sections for _, entry in parse_shared_rows(s, self.version)}

    @property
    def has_pool(self) -> bool:
        return SharedKind.POOL in self._shared_kinds

    @property
    def has_families(self) -> bool:
        return max(self._shared_kinds, default=0) > SharedKind.POOL

    @cached_property
    def has_bundles(self) -> bool:
        if self.version == 1:
            return False
        with located(self._name):
            rows = [parse_rows(frame.section(IndexSection.CHUNKS), 2) for frame in self._frames]
            table = ChunkTable(join_rows(rows), self.version)
        return any(table.row(number).is_bundled for number in range(table.chunk_count))

    @property
    def _least_version(self) -> int:
        """The version that a copy begins in. Whatever needs version 3 raises it when it comes."""
        if self.version < 3:
            return self.version
        is_later = any(codec > LAST_OF_VERSION_1 for _, codec in self._telling())
        return 2 if is_later or self.has_families or self.has_bundles else 1

    @property
    def profile(self) -> str:
        """The strongest profile that any of it was written with."""
        # A codec of version 1 on the bases may be the user's own choice, in any profile.
        codecs = {
            codec
            for kind, codec in self._telling()
            if kind != Kind.BASES or codec > LAST_OF_VERSION_1
        }
        if codecs & _OF_MAX:
            return "max"
        is_stronger = codecs & _STRONGER or max(codecs, default=0) > LAST_OF_VERSION_1
        if is_stronger or self.has_pool or self.has_families:
            return "small"
        return "small" if not self._is_large and self.has_bundles else "fast"

    @property
    def layout(self) -> Layout:
        """The layout of an archive that is made from its members."""
        has_bundles = self.has_families or self.has_bundles
        return Layout(self._least_version, has_bundles, self.indexes_reads, self.parity)

    def layout_to_append(self, settings: Settings) -> Layout:
        """The layout of what is added, as far as the settings and the archive's own fix it."""
        new = Layout.of(settings)
        return new._replace(
            version=max(new.version, self._least_version),
            index_reads=new.index_reads or self.indexes_reads,
            parity=self.parity if settings.parity is None else settings.parity,
        )

    def is_changed_by(self, settings: Settings) -> bool:
        """Whether an append with these settings has work to do, even if it adds no text."""
        adds_index = settings.index_reads and self._has_reads and not self.indexes_reads
        return adds_index or settings.parity not in (None, self.parity)

    def own_settings(self, fast: Settings, make: Callable[[str], Settings]) -> Settings:
        """Settings for the archive's own profile, which `make` is given by name."""
        profile = self.profile
        try:
            return fast if profile == "fast" else make(profile)
        except DnxError as error:  # such as a memory cap or a backend that only `fast` can meet
            warn(f"{self._name}: what is added uses fast, and not its own {profile}, as {error}")
            return fast


def profile_and_codec(unit: Unit, codec_ids: Collection[int]) -> tuple[str, str | None]:
    """How to encode again the members of a unit of shared data, who used these codecs."""
    if unit.kind == "grammar":
        return "fast", "comrad"
    return "small" if _OF_MAX.isdisjoint(codec_ids) else "max", None
