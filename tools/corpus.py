"""Build the benchmark corpus: 1.4 GB, from real sequence files that Debian ships as example data.

It needs apt-get and dpkg-deb, and fresh package lists (apt-get update). It installs nothing.
"""

import argparse
import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.populations import assemblies, haplotypes, write_folder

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
}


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
    write_folder(folder / "haplotypes", lambda: haplotypes(folder))
    write_folder(folder / "assemblies", lambda: assemblies(folder))
    return [folder / name for name in SOURCES]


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
