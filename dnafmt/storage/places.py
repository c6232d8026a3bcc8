"""Choose the source, stream or sink for a path, a URL or a file object."""

import io
import os
import re
import stat
from collections.abc import Mapping
from typing import IO, Any, TypeAlias

from dnafmt.errors import OptionError
from dnafmt.storage.attributes import UNKNOWN, Attributes
from dnafmt.storage.base import Sink, Source, Stream, narrowed, storage_error, translating
from dnafmt.storage.fileobjects import (
    FileObject,
    FileSink,
    FileStream,
    SeekableSource,
    descriptor_of,
)
from dnafmt.storage.local import LocalSink, file_source
from dnafmt.storage.remote import urls

Place: TypeAlias = str | bytes | os.PathLike[str] | IO[bytes] | io.IOBase
Options: TypeAlias = Mapping[str, Any] | None


def address_of(place: Place) -> str | None:
    """The path or URL of `place`, or None for a file object."""
    if not isinstance(place, str | bytes | os.PathLike):
        return None
    return re.sub(r"^(file|local)://", "", os.fsdecode(place))


def is_url(address: str) -> bool:
    return bool(urls.URL.match(address))


def original_of(address: str, options: Options) -> tuple[str, Options]:
    """The address and options without any cache in front: writing goes straight to the store."""
    address, options = urls.uncached(address, options)
    return address_of(address) or address, options


def open_input(place: Place, options: Options = None) -> Source | Stream:
    """A source where `place` can be read by range, and otherwise a stream."""
    address = address_of(place)
    if address is None:
        return _wrap_input(place, _name_of(place, "read"), owned=False)
    if is_url(address):
        return _open_url(address, options)
    with translating(address, "read"):
        return _wrap_input(io.FileIO(address), address, owned=True)


def _open_url(url: str, options: Options) -> Source | Stream:
    """A URL may be a chain, as `zip://x.fa::s3://lab/all.zip` is, whose end is opened first."""
    from dnafmt.storage.remote import download

    if (layer := urls.top_layer(url)) is None:
        return download.open_directly(url, options)
    options_below = layer.split_options(options)[1]
    if layer.protocol in urls.TAR_AND_ZIP:
        from dnafmt.storage.remote.tar_and_zip import OuterFile

        return OuterFile(url, layer, options, open_source(layer.below, options_below)).open()
    original = open_input(layer.below, options_below)
    if layer.protocol not in urls.COPYING_CACHES:
        return original
    return download.local_copy(original, url, layer, options)


def open_source(place: Place, options: Options = None) -> Source:
    return as_source(open_input(place, options))


def as_source(opened: Source | Stream) -> Source:
    """A pipe is first copied to a temporary file."""
    if isinstance(opened, Source):
        return opened
    import tempfile

    with opened, translating(opened.name, "copy it to a temporary file"):
        spool = tempfile.TemporaryFile()  # noqa: SIM115
        while block := opened.read(1 << 20):
            spool.write(block)
        spool.seek(0)
    source = file_source(spool, opened.name, owned=True)
    source.mode = opened.mode
    return source


def open_sink(
    place: Place,
    options: Options = None,
    *,
    overwrite: bool,
    size_bound: int | None = None,
    mode: int | None = None,
    replaces: Source | None = None,
    attributes: Attributes = UNKNOWN,
) -> Sink:
    """A sink for `place`. `size_bound`, if known, lets an upload choose its part size.

    From its first byte, a file gives its group and others no permission that `mode` lacks.
    At a URL, the commit fails unless what is there is still `replaces`, if that is given.
    A local file ends with `attributes`, whatever `mode` is.
    """
    address = address_of(place)
    if address is None:
        return FileSink(place, _name_of(place, "write"), owned=False)
    address, options = original_of(address, options)
    if is_url(address):
        from dnafmt.storage.remote.upload import open_upload

        return open_upload(
            address,
            options,
            overwrite=overwrite,
            size_bound=size_bound,
            mode=mode if attributes.mode is None else narrowed(attributes.mode, mode),
            replaces=replaces,
        )
    if is_special(address):
        with translating(address, "write"):
            return FileSink(io.FileIO(address, "a"), address, owned=True)
    return LocalSink(address, overwrite=overwrite, mode=mode, attributes=attributes)


def is_same_file(one: Place, other: Place) -> bool:
    identity = _identity(one)
    return identity is not None and identity == _identity(other)


def refuse_same_file(source: Place, target: Place) -> None:
    if is_same_file(source, target):
        name = address_of(target) or _name_of(target, "write")
        raise OptionError(f"{name}: the output is the input; choose another output")


def refuse_existing(address: str) -> None:
    """For a path only: an upload makes its own check."""
    if not is_url(address) and os.path.lexists(address):
        raise storage_error(address, "write", FileExistsError())


def appendable_address(place: Place) -> str:
    address = address_of(place)
    if address is None or (not is_url(address) and is_special(address)):
        raise OptionError("appending changes the archive, so it needs a file's path or a URL")
    return address


def is_special(path: str) -> bool:
    """Whether `path` must be written in place: a device, a pipe, or a descriptor of ours."""
    if path.startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")):
        return True
    return path.endswith(os.sep) or (os.path.exists(path) and not os.path.isfile(path))


def _wrap_input(file: FileObject, name: str, *, owned: bool) -> Source | Stream:
    descriptor = descriptor_of(file)
    if descriptor is None:
        is_seekable = hasattr(file, "seekable") and file.seekable()
        return (SeekableSource if is_seekable else FileStream)(file, name, owned=owned)
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        return FileStream(file, name, owned=owned)
    # /proc's files claim no size.
    opened: Source | Stream = (file_source if status.st_size else FileStream)(
        file, name, owned=owned
    )
    opened.mode = status.st_mode & 0o777
    return opened


def _name_of(file: FileObject, method: str) -> str:
    """A file object's name for messages, once it is known to be of use."""
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise OptionError(f"expected a path, a URL or a binary file, got {type(file).__name__}")
    name = getattr(file, "name", None)
    return name if isinstance(name, str) and name else f"<{type(file).__name__}>"


def _identity(place: Place) -> object:
    """Something equal for two names of one regular file or object; None if there is no telling."""
    address = address_of(place)
    if address is None:
        descriptor = descriptor_of(place.raw if isinstance(place, io.BufferedRandom) else place)
        if descriptor is None:
            return id(place)
        status = os.fstat(descriptor)
    elif layer := urls.top_layer(address):
        return _identity(layer.below)
    elif is_url(address):
        return urls.canonical(address)
    elif os.path.exists(address):
        status = os.stat(address)
    else:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
