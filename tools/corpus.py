"""Build the benchmark corpus: 3 GB, from real sequence files that Debian ships as example data.

It needs apt-get with fresh package lists, dpkg-deb and samtools. It installs nothing.
"""

import argparse
import functools
import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.populations import Files, assemblies, haplotypes, write_folder

DEFAULT_FOLDER = Path.home() / ".cache" / "dnafmt-corpus"

# Each file's package, and the paths below usr/share whose contents it joins.
SOURCES = {
    "chr20.fa": ("vt-examples", "doc/vt/examples/ref/20.fa.gz"),
    "fly2R.fa": ("augustus-doc", "doc/augustus/tutorial/data/chr2R.fa"),
    "contigs.fa": ("smalt-examples", "doc/smalt/test/data/contigs.fa.gz"),
    "ecoli.fa": ("ragout-examples", "doc/ragout/examples/E.Coli/references/MG1655-K12.fasta.gz"),
    "bacteria.fa": ("ragout-examples", "doc/ragout/examples/*/references/*.fasta.gz"),
    "amplicons.fa": ("vsearch-examples", "doc/vsearch-examples/BioMarKs50k.fsa.gz"),
    "hairpin.fa": ("seqkit-examples", "doc/seqkit-examples/tests/hairpin.fa.gz"),
    "aligned.fa": ("microbiomeutil-data", "microbiomeutil-data/RESOURCES/*NAST_ALIGNED.fasta"),
    "protein.fa": ("mmseqs2-examples", "doc/mmseqs2/example-data/DB.fasta.gz"),
    "illumina.fq": ("seqkit-examples", "doc/seqkit-examples/tests/Illimina1.8.fq.gz"),
    "nanopore.fq": ("seqkit-examples", "doc/seqkit-examples/tests/pcs109_5k.fq.gz"),
}
_IVA_DATA = "../lib/python3/dist-packages/iva/test_run_data"
# These are not measured one by one.
_OTHERS = {
    "variants.vcf": ("shapeit4-example", "doc/shapeit4/examples/test/reference.vcf.gz"),
    "hiv_1.fq": ("iva", f"{_IVA_DATA}/reads_1.fq.gz"),
    "hiv_2.fq": ("iva", f"{_IVA_DATA}/reads_2.fq.gz"),
    "hiseq_1.fq": ("seqprep-data", "doc/seqprep/examples/data/*_1.fq.gz"),
    "hiseq_2.fq": ("seqprep-data", "doc/seqprep/examples/data/*_2.fq.gz"),
    "mirna.fq": ("dnapi", "doc/dnapi/examples/processed.fq.gz"),
    "smallrna.fq": ("trim-galore", "doc/trim-galore/examples/smallRNA_100K.fastq.gz"),
}
# These are what a shell command makes of one file: its package, its name there, and the command.
_CONVERTED = {
    "clr.fq": (
        "wtdbg2-examples",
        "selfSampleData.tar.gz",
        "tar -xzO --wildcards '*/pacbio_filtered.fastq' | head -24000",
    ),
    "cdna.fq": (
        "pinfish-examples",
        "sirv_e0_sorted.bam.gz",
        "gzip -d | samtools view -u -F 2304 -s 1.25 | samtools sort -un | samtools fastq",
    ),
    "unaligned.bam": ("drop-seq-testdata", "sbarro/10_cells.bam.gz", "gzip -d"),
    "tagged.fq": (
        "drop-seq-testdata",
        "sbarro/10_cells.bam.gz",
        "gzip -d | samtools fastq -T XC,XM | head -400000",
    ),
    "isoforms.fa": (
        "rsem",
        "mouse_ref_building_from_transcripts.tar.gz",
        "tar -xzO mouse_ref.fa | head -24000",
    ),
    "gzipped/bisulfite.fq.gz": ("trim-galore", "illumina_100K.fastq.gz", "cat"),
    "gzipped/R1.fq.gz": ("shovill-examples", "R1.fq.gz", "cat"),
    "gzipped/R2.fq.gz": ("shovill-examples", "R2.fq.gz", "cat"),
    "gzipped/other_writer.fq.gz": ("seqkit-examples", "tests/nanopore.fq.gz", "cat"),
}
# Simulated pairs: the file that they are read from, how many of its bases, and how deeply.
_SEQUENCED = {"shotgun": ("ecoli.fa", 5_000_000, 25), "human20": ("chr20.fa", 20_000_000, 20)}


def build(folder: Path) -> list[Path]:
    """The corpus's files in `folder`, after making those that are missing."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name, (package, pattern) in (SOURCES | _OTHERS).items():
            if (folder / name).exists():
                continue
            parts = sorted(_unpack(package, Path(scratch)).glob(pattern))
            if not parts:
                sys.exit(f"{package} no longer holds {pattern}, which {name} is made from")
            partial = folder / f"{name}.partial"
            partial.write_bytes(b"".join(map(_text_of, parts)))
            partial.rename(folder / name)
        for name, (package, file, command) in _CONVERTED.items():
            if not (folder / name).exists():
                _convert(_unpack(package, Path(scratch)), file, command, folder / name)
    for name, (genome, size, depth) in _SEQUENCED.items():
        write_folder(folder / name, functools.partial(_pairs, folder / genome, size, depth))
    write_folder(folder / "haplotypes", lambda: haplotypes(folder))
    write_folder(folder / "assemblies", lambda: assemblies(folder))
    return [folder / name for name in SOURCES]


def _convert(root: Path, file: str, command: str, target: Path) -> None:
    with next(root.rglob(file)).open("rb") as source:
        done = subprocess.run(command, shell=True, stdin=source, capture_output=True, check=False)
    if not done.stdout:  # the exit status is only the last program's
        sys.exit(f"{target.name} could not be made: {done.stderr.decode()}")
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(done.stdout)


def _pairs(genome: Path, size: int, depth: int) -> Files:
    import numpy as np

    from tools.benchmark import simulation

    letters = genome.read_bytes().partition(b"\n")[2]
    codes = letters.translate(bytes.maketrans(b"ACGT", bytes(range(4))), b"N\n")[:size]
    count = len(codes) * depth // (2 * simulation.READ)
    for mate in range(2):
        texts = simulation.reads_of(np.frombuffer(codes, np.uint8), count, mate)
        yield f"reads_{mate + 1}.fq", b"".join(map(bytes, texts))


def _unpack(package: str, scratch: Path) -> Path:
    root = scratch / package
    if not root.exists():
        subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch, check=True)
        (archive,) = scratch.glob(f"{package}_*.deb")
        subprocess.run(["dpkg-deb", "--extract", archive, root], check=True)
    return root / "usr" / "share"


def _text_of(path: Path) -> bytes:
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return data if data.endswith(b"\n") else data + b"\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tools.corpus", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_FOLDER)
    print(*build(parser.parse_args().folder), sep="\n")
