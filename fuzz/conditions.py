"""What is changed in dnafmt while a target runs, so that small inputs reach deep."""

import warnings
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from unittest import mock

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.stored import Stored
from dnafmt.container.packed_lists import pack_bytes
from dnafmt.errors import DnxWarning

_CHECKSUMS = (
    "container.frame.checksum",
    "container.file_header.checksum",
    "reading.chunk_decoder.text_checksum",
    "writing.chunk_encoder.text_checksum",
)
_PACKERS = (
    "attributes",
    "bundle",
    "chunk_table",
    "file_sizes",
    "members",
    "name_index",
    "originals",
    "recipe_frames",
    "shared_frames",
)
# Sizes below which a writer would not use a feature.
_THRESHOLDS = {
    "writing.old_archives.old_archive.SMALLEST_GROWN": 0,
    "writing.old_archives.old_archive.MOST_WASTE": 9,
    "writing.parts.grouping._LEAST_FILE": 0,
    "codecs.bases.paths.path_stage._LEAST_SKETCHED": 1,
}


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore", category=DnxWarning):
        yield


@contextmanager
def as_if_large() -> Iterator[None]:
    """Let tiny archives grow in place, and have families and sketches."""
    with ignoring_warnings(), ExitStack() as patches:
        for name, value in _THRESHOLDS.items():
            patches.enter_context(mock.patch(f"dnafmt.{name}", value))
        yield


@contextmanager
def ignoring_checksums() -> Iterator[None]:
    """Make every checksum 0, so that a changed archive gets as far as its meaning."""
    import_module("dnafmt.lookup.open_chunk")  # or it would keep the patched `check_text` for good
    with as_if_large(), ExitStack() as patches:
        for name in _CHECKSUMS:
            patches.enter_context(mock.patch(f"dnafmt.{name}", _zero))
        patches.enter_context(mock.patch("dnafmt.container.frame.page_checksums_of", _zero_pages))
        # A kernel may have hashed the text while making it, and that cannot be patched.
        for module in ("chunk_columns", "chunk_decoder"):
            patches.enter_context(mock.patch(f"dnafmt.reading.{module}.check_text", _zero))
        yield


@contextmanager
def leaving_tables_plain() -> Iterator[None]:
    """Do not compress bundles or the index, where a changed byte would only upset zstd."""
    with ExitStack() as patches:
        for module in [import_module(f"dnafmt.container.{name}") for name in _PACKERS]:
            patches.enter_context(mock.patch.object(module, "pack_bytes", _stored))
        yield


def _zero(*_data: object) -> int:
    return 0


def _zero_pages(data: Buffer, page_bits: int) -> "array[int]":
    return array("Q", bytes(8 * -(-len(data) >> page_bits)))


def _stored(plain: bytes, *_candidates: object) -> bytes:
    return pack_bytes(plain, Stored())
