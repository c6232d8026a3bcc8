import os
import platform
import shutil
import subprocess
import sys
from unittest.mock import Mock

import pytest

import dnafmt
from dnafmt.native import cpuid, kernel_cache, kernel_sources, llvm, prebuilt
from tests.support.fasta import LAMBDA

PACK = """
import os, sys
from dnafmt.native import prebuilt
prebuilt.FOLDER = os.devnull  # these tests are of the fallback
from dnafmt.codecs.toolkit.packing import pack
out = bytearray(1)
pack(b"ACGT", out)
print(out.hex(), "numba" in sys.modules)
"""
COMPILED, LOADED = "1b True\n", "1b False\n"


def start(folder, script=PACK, stderr=None, **variables):
    variables = {**os.environ, "DNAFMT_CACHE_DIR": str(folder), **variables}
    command = [sys.executable, "-c", script]
    return subprocess.Popen(
        command, env=variables, stdout=subprocess.PIPE, stderr=stderr, text=True
    )


def pack(folder, **options):
    return start(folder, **options).communicate()[0]


def test_only_the_first_run_compiles_and_it_says_so_without_a_terminal(tmp_path):
    out, said = start(tmp_path, stderr=subprocess.PIPE, PYTHONWARNINGS="error").communicate()
    assert (out, said.count("compiling"), said.count("\n")) == (COMPILED, 1, 1)
    assert start(tmp_path, stderr=subprocess.PIPE).communicate() == (LOADED, "")


def test_a_program_that_sets_up_logging_decides_where_the_message_goes(tmp_path):
    script = f"import logging\nlogging.basicConfig(filename={str(tmp_path / 'log')!r}){PACK}"
    assert start(tmp_path, script, subprocess.PIPE).communicate() == (COMPILED, "")
    assert "compiling" in (tmp_path / "log").read_text()


def test_processes_that_compile_at_once_leave_one_good_file(tmp_path):
    for process in [start(tmp_path), start(tmp_path)]:
        assert process.communicate()[0].startswith("1b")
    assert len(list(tmp_path.iterdir())) == 1
    assert pack(tmp_path) == LOADED


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(path.read_bytes()[:-1]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"ELF", b"ELG")),
        lambda path: path.chmod(0o666),
    ],
    ids=["cut", "changed", "writable by others"],
)
def test_a_spoilt_file_is_replaced_not_run(tmp_path, spoil):
    pack(tmp_path)
    spoil(*tmp_path.iterdir())
    assert [pack(tmp_path), pack(tmp_path)] == [COMPILED, LOADED]


def test_kernels_compile_in_memory_where_nothing_is_writable(tmp_path):
    (tmp_path / "file").touch()  # no folder can be made below it, even by root
    folder = tmp_path / "file" / "cache"
    out, said = start(folder, stderr=subprocess.PIPE, NUMBA_DISABLE_JIT="1").communicate()
    assert (out, f"cannot keep kernels in {folder}" in said) == (COMPILED, True)


def test_llvm_links_what_the_quick_linker_declines(tmp_path):
    script = f"from dnafmt.native import elf\nelf.IS_SUPPORTED = False{PACK}"
    assert [pack(tmp_path, script=script) for _ in range(2)] == [COMPILED, LOADED]


def test_a_kernel_outlives_its_module_at_shutdown():
    script = f"""{PACK}
import gc
from dnafmt.native import loader
entry = pack.entry
vars(loader).clear(), vars(pack).clear(), gc.collect()
entry(b"TTTT", out)
print(out.hex(), entry.__name__)
"""
    assert pack(kernel_cache.folder(), script=script, PYTHONMALLOC="debug").endswith("ff pack\n")


def test_the_key_follows_the_cpu_and_what_a_kernel_imports(tmp_path, monkeypatch):
    sources = {
        "loops.py": "\nfrom lab.tools import (\n    helpers,\n)\nfrom lab.tools import SIZE",
        "tools/helpers.py": "\nfrom lab.constants import WIDTH",
        "tools/__init__.py": "",
        "constants.py": "",
        "unrelated.py": "",
    }
    (tmp_path / "lab/tools").mkdir(parents=True)
    for name, source in sources.items():
        (tmp_path / "lab" / name).write_text(source)
    monkeypatch.setitem(sys.modules, "lab.loops", Mock(__file__=str(tmp_path / "lab/loops.py")))

    def changes_the_key(name):
        before = kernel_cache.key("lab.loops", "a cpu")
        (tmp_path / "lab" / name).write_text(sources[name] + "\nedited = True")
        kernel_sources._imported_by.cache_clear()
        prebuilt.source_digest.cache_clear()
        return kernel_cache.key("lab.loops", "a cpu") != before

    assert [name for name in sources if not changes_the_key(name)] == ["unrelated.py"]
    assert kernel_cache.key("lab.loops", "a cpu") != kernel_cache.key("lab.loops", "another")


def test_a_warm_start_imports_nothing_heavy(tmp_path):
    script = f"""
import sys, dnafmt
dnafmt.compress({str(LAMBDA)!r}, {str(tmp_path / "x.dnx")!r})
dnafmt.verify({str(tmp_path / "x.dnx")!r})
dnafmt.Archive({str(tmp_path / "x.dnx")!r}).fetch(0, 0, 10)
print(sorted({{"numba", "numpy", "fsspec", "tqdm", "py7zr"}} & sys.modules.keys()))
"""
    pack(kernel_cache.folder(), script=script)
    assert pack(kernel_cache.folder(), script=script) == "[]\n"


def test_reading_does_not_import_the_writer(tmp_path):
    dnafmt.compress(LAMBDA, tmp_path / "x.dnx")
    script = f"""
import sys, dnafmt
dnafmt.open({str(tmp_path / "x.dnx")!r}).read()
dnafmt.decompress({str(tmp_path / "x.dnx")!r}, {str(tmp_path / "x.fa")!r})
print("dnafmt.writing.encoder" in sys.modules)
"""
    assert pack(kernel_cache.folder(), script=script) == "False\n"


@pytest.mark.skipif(not cpuid.describe(), reason="only x86-64 Linux is asked directly")
def test_every_core_gives_the_same_description():
    cores, descriptions = os.sched_getaffinity(0), set()
    try:
        for core in cores:
            os.sched_setaffinity(0, {core})
            descriptions.add(cpuid.describe.__wrapped__())
    finally:
        os.sched_setaffinity(0, cores)
    assert descriptions == {cpuid.describe()}


@pytest.mark.skipif(not cpuid.describe() or not shutil.which("valgrind"), reason="needs valgrind")
def test_under_valgrind_the_real_cpus_kernels_are_not_run(tmp_path):
    assert pack(tmp_path) == COMPILED
    script = f"""
from dnafmt.native import first_use
first_use._compile = lambda *_: print("compiles its own", flush=True) or __import__("os")._exit(0)
{PACK}"""  # compiling there takes minutes
    command = ["valgrind", "--tool=none", "-q", sys.executable, "-c", script]
    variables = {**os.environ, "DNAFMT_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output(command, env=variables, text=True) == "compiles its own\n"


@pytest.mark.parametrize("cpu", ["no-such-cpu", "i386", "help"])
def test_a_bad_cpu_is_one_line_of_error(tmp_path, cpu):
    command = [sys.executable, "-m", "dnafmt", "compress", LAMBDA, "-o", tmp_path / "x.dnx"]
    variables = {**os.environ, "DNAFMT_CPU": cpu}
    result = subprocess.run(command, env=variables, capture_output=True, text=True)
    (line,) = result.stderr.splitlines()
    assert f"DNAFMT_CPU is '{cpu}'" in line
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the CPU named is x86-64's")
def test_a_chosen_cpu_brings_no_feature_that_this_one_lacks(monkeypatch):
    adds_vectors = """define <16 x i32> @add(<16 x i32> %a, <16 x i32> %b) {
        %sum = add <16 x i32> %a, %b
        ret <16 x i32> %sum
    }"""

    def code_on(host):
        monkeypatch.setattr(llvm, "_host_features", lambda: host)
        return llvm.machine().emit_assembly(llvm._binding().parse_assembly(adds_vectors))

    monkeypatch.setenv("DNAFMT_CPU", "x86-64-v4")
    assert "zmm" in code_on("+avx2,+avx512f")
    assert "zmm" not in code_on("+avx2,-avx512f")
