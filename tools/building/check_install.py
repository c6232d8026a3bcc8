"""Check that an installed wheel needs no compiler and no home. Run it with that Python's `-I`."""

import os
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from dnafmt.native import cpu_levels, elf, prebuilding, prebuilt
from dnafmt.writing import PROFILES

# Where our own linker does not work, LLVM's is needed.
_COMPILERS = {"numba", "numpy", *["llvmlite"] * elf.IS_SUPPORTED}
_COMMAND = f"""
import sys
from dnafmt.cli import main
status = main(sys.argv[1:])
sys.exit(status or " ".join({_COMPILERS} & sys.modules.keys()) or 0)
"""


def main() -> None:
    levels, modules = cpu_levels.names(), prebuilding.kernel_modules()
    for level in levels:
        for module in modules:
            code = prebuilt.read(module, level, prebuilt.FOLDER)
            if not code or (elf.IS_SUPPORTED and not elf.link(code)):
                sys.exit(f"{module} has no code for {level} that loads")
    usable = levels[: levels.index(cpu_levels.level_to_run() or levels[0]) + 1]
    with TemporaryDirectory() as folder:
        home = Path(folder, "home")
        home.mkdir(mode=0o555)
        for source in _write_inputs(Path(folder)):
            for profile in PROFILES:
                if len({_round_trip(source, profile, level, home) for level in usable}) > 1:
                    sys.exit(f"the levels disagree on {source.name} under {profile}")
        if written := os.listdir(home):  # as root could, whatever the mode
            sys.exit(f"the home now holds {written}")
    print(f"{len(modules)} modules are prebuilt for {', '.join(levels)}.")
    print(f"{', '.join(PROFILES)} ran on {', '.join(usable)}, with no compiler and no home.")


def _write_inputs(folder: Path) -> list[Path]:
    """Related genomes and overlapping reads, so that the slower profiles have work to do."""
    rng = random.Random(0)
    genome = "".join(rng.choices("ACGT", k=20_000))
    strains = ("".join(b if rng.random() > 0.01 else "a" for b in genome) for _ in range(4))
    reads = (genome[at : at + 100] for at in rng.sample(range(len(genome) - 100), 1000))
    fasta, fastq = folder / "strains.fa", folder / "reads.fq"
    fasta.write_text("".join(f">strain{i}\n{strain}\n" for i, strain in enumerate(strains)))
    fastq.write_text(
        "".join(
            f"@run:{i}\n{read}\n+\n{''.join(rng.choices('FFF:,', k=len(read)))}\n"
            for i, read in enumerate(reads)
        )
    )
    return [fasta, fastq]


def _round_trip(source: Path, profile: str, level: str, home: Path) -> bytes:
    def run(*words: str, stdin: bytes = b"") -> bytes:
        done = subprocess.run(
            [sys.executable, "-I", "-c", _COMMAND, *words, "-o", "-"],
            input=stdin,
            env={"HOME": str(home), "DNAFMT_CPU": level},
            capture_output=True,
        )
        if done.returncode or done.stderr:
            sys.exit(f"{' '.join(words)} on {level}: {done.stderr.decode()}")
        return done.stdout

    archive = run("compress", str(source), "--profile", profile)
    if run("decompress", "-", stdin=archive) != source.read_bytes():
        sys.exit(f"{source.name} did not come back under {profile} on {level}")
    return archive


if __name__ == "__main__":
    main()
