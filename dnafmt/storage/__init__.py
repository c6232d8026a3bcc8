"""Ranged reads and all-or-nothing writes, on local files, file objects and fsspec URLs."""

from dnafmt.storage.base import Sink, Source, Stream
from dnafmt.storage.places import (
    Options,
    Place,
    open_input,
    open_sink,
    open_source,
    refuse_same_file,
)

__all__ = [
    "Options",
    "Place",
    "Sink",
    "Source",
    "Stream",
    "open_input",
    "open_sink",
    "open_source",
    "refuse_same_file",
]
