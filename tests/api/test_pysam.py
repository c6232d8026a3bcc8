"""Calls written for `pysam.FastaFile`, and the types that calls return."""

import inspect
import re
import shutil

import pysam
import pytest

import dnafmt

CALLS = [
    lambda file: file.fetch(b"chr2", 10, 40),
    lambda file: str(file[b"chrM"]),
    lambda file: file.fetch(region="chr1:5-4"),
    lambda file: file.fetch(region="chr1:1-0"),
    lambda file: file.fetch(region="chr1:5-3"),
    lambda file: file.fetch(region="chr1:0-4"),
    lambda file: file.fetch(reference="chrM", start=990, end=2000),
    lambda file: file.fetch("chrM", 2000, 3000),
    lambda file: file.fetch("chr1", 4, 4),
    lambda file: file.fetch("chr1", 5, 4),
    lambda file: file.fetch("chr1", -1, 4),
    lambda file: file.fetch("chr1", None, 3),
    lambda file: file.fetch(b"chr9"),
    lambda file: file.fetch(),
    lambda file: file.get_reference_length("chr9"),
    lambda file: (list(file.references), list(file.lengths), file.nreferences, len(file)),
    lambda file: ("chr1" in file, "chr9" in file, file.is_open(), file.closed),
]


@pytest.mark.parametrize("call", CALLS)
def test_a_call_gives_what_pysam_gives(call, genome, tmp_path):
    with (
        pysam.FastaFile(shutil.copy(genome.fasta, tmp_path)) as theirs,
        dnafmt.Archive(genome.dnx) as ours,
    ):
        try:
            expected = call(theirs)
        except (KeyError, ValueError) as error:
            with pytest.raises(type(error)):
                call(ours)
        else:
            assert call(ours) == expected


def test_bytes_are_a_name_everywhere(genome):
    with dnafmt.Archive(genome.dnx) as archive:
        assert (b"chrM" in archive, archive.get_reference_length(b"chrM")) == (True, 999)
        assert archive.fetch_many([(b"chr1", 0, 5), "chr1:5-4"]) == [genome.records["chr1"][:5], ""]
        assert archive.fetch_array(b"chr1", [0, 9], 4).shape == (2, 4)


def test_the_types_that_calls_return_are_exported(genome):
    functions = [getattr(dnafmt, name) for name in dnafmt.__all__]
    functions += [member for name, member in vars(dnafmt.Archive).items() if name[0] != "_"]
    returned = [f.__annotations__.get("return") for f in functions if inspect.isfunction(f)]
    fields = [*dnafmt.Info.__annotations__.values(), *dnafmt.Recovery.__annotations__.values()]
    names = set(re.findall(r"dnafmt[\w.]*\.(\w+)", repr(returned + fields)))
    assert {"Entry", "Info", "Loss", "Read", "Region"} < names <= set(dnafmt.__all__)
    with dnafmt.Archive(genome.dnx) as archive:
        assert isinstance(archive.references, dnafmt.Column)
