"""What the parts of an archive of reads cost."""

import io
from collections import Counter

import dnafmt
from tests.support.fasta import Pipe, decompress
from tests.support.reads import write_files


def checked(folder, files, profile="small", **options):
    """The archive of these files, which have been seen to come back: alone, and from a pipe."""
    paths, archive = write_files(folder, files), folder / "x.dnx"
    dnafmt.compress(paths, archive, profile, overwrite=True, attributes=False, **options)
    for path in paths:
        assert decompress(archive.read_bytes(), member=path.name) == path.read_bytes()
    dnafmt.verify(Pipe(archive.read_bytes(), 50_000))
    return archive


def costs(archive):
    sizes = Counter()
    for track in dnafmt.info(io.BytesIO(archive) if isinstance(archive, bytes) else archive).tracks:
        sizes[track.track] += track.size
    return sizes


def backbone_cost(archive):
    return costs(archive)["shared backbone"] + costs(archive)["shared volume pool"]
