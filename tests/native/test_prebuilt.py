"""Kernels that are built with the package. The tests build a copy with one module of them."""

import platform
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

from dnafmt.native import cpu_levels, cpuid, elf, llvm, prebuilding, prebuilt
from tests.support.fasta import ROOT

MODULE = "dnafmt.counting"
SOURCE = '''"""A module that the build has never heard of."""
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, equal, lane_count, load
from dnafmt.wanted import LETTER

@kernel
def count(text: Bytes) -> int:
    total = lane_count(equal(load(text, 0), LETTER))
    for i in range(64, len(text)):
        total += text[i] == LETTER
    return total
'''
COUNT = """
import sys
from dnafmt.counting import count
heavy = {"numba", "llvmlite", "numpy", "logging", "subprocess", "dnafmt.native.first_use"}
print(count(b"AAC" * 100), *sorted(heavy & sys.modules.keys()))
"""
READY = "200\n" if elf.IS_SUPPORTED else "200 llvmlite"
on_x86_linux = pytest.mark.skipif(not elf.IS_SUPPORTED, reason="needs x86-64 Linux")
pytestmark = pytest.mark.xdist_group("prebuilt")


def python(script, folder, *, emulator=(), **variables):
    """Run in a bare environment whose home is `folder`/home."""
    variables = {"HOME": str(folder / "home"), "PYTHONPATH": str(folder), **variables}
    command = [*emulator, sys.executable, "-c", script]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def backend(call, project, **variables):
    script = f"import dnafmt_backend; print(dnafmt_backend.{call})"
    return python(script, project, PYTHONPATH=str(project / "tools/building"), **variables)


def build(kind, project, **variables):
    return project / "dist" / backend(f"build_{kind}('dist')", project, **variables).stdout.strip()


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    ignored = shutil.ignore_patterns("__pycache__", "machine_code")
    for name in ("dnafmt/native", "tools/building"):
        shutil.copytree(ROOT / name, folder / name, ignore=ignored)
    for name in ("pyproject.toml", "README.md", "LICENSE", "dnafmt/errors.py"):
        shutil.copy(ROOT / name, folder / name)
    (folder / "dnafmt/__init__.py").write_text('__version__ = "1"')
    (folder / "dnafmt/counting.py").write_text(SOURCE)
    (folder / "dnafmt/wanted.py").write_text("LETTER = 65")
    return folder


@pytest.fixture(scope="module")
def wheel(project):
    return build("wheel", project)


@pytest.fixture
def site(wheel, tmp_path):
    """The wheel, unpacked far from where it was built."""
    shutil.unpack_archive(wheel, tmp_path, "zip")
    return tmp_path


def file_for(level, folder):
    return folder / "dnafmt/native/machine_code" / prebuilt.place(MODULE, level)


def machine_code_in(wheel):
    with zipfile.ZipFile(wheel) as files:
        return {name: files.read(name) for name in files.namelist() if "machine_code" in name}


def test_the_wheel_is_for_this_platform_and_every_python(wheel):
    assert wheel.name.startswith("dnafmt-1-cp311-abi3-")
    assert wheel.name.endswith(f"_{platform.machine()}.whl")
    assert len(machine_code_in(wheel)) == len(cpu_levels.names())


@pytest.mark.parametrize("cpu", ["", *cpu_levels.names()])
def test_a_first_run_compiles_nothing_says_nothing_and_writes_nothing(site, cpu):
    for path in site.rglob("*.bin"):
        path.chmod(0o666)  # as some installers and file systems leave them
    done = python(COUNT, site, DNAFMT_CPU=cpu)
    assert (done.stdout[: len(READY)], done.stderr) == (READY, "")
    assert not (site / "home").exists()


@pytest.mark.parametrize(
    ("source", "answer"), [("wanted.py", "100"), ("counting.py", "100"), ("native/elf.py", "200")]
)
def test_code_is_not_used_after_its_source_is_edited(site, source, answer):
    with open(site / "dnafmt" / source, "a") as file:
        file.write("\nLETTER = 67\n")
    done = python(COUNT, site)
    assert (done.stdout.split()[0], "compiling" in done.stderr) == (answer, True)


def test_a_damaged_file_falls_back_to_compiling(site):
    path = file_for(cpu_levels.level_to_run(), site)
    path.write_bytes(path.read_bytes()[:-100])
    done = python(COUNT, site)
    assert (done.stdout.split()[0], "compiling" in done.stderr) == ("200", True)


def test_no_damage_goes_unnoticed(tmp_path):
    path = tmp_path / prebuilt.place(MODULE, "a level")
    path.parent.mkdir(parents=True)

    def read(content):
        path.write_bytes(content)
        return prebuilt.read(MODULE, "a level", str(tmp_path))

    good = prebuilt.file_content(MODULE, "a level", [prebuilt.__file__], b"some\ncode")
    assert read(good) == b"some\ncode"
    for at in range(len(good)):
        assert read(good[:at]) is None
        for byte in {0, 9, 10, 255} - {good[at]}:
            assert read(good[:at] + bytes([byte]) + good[at + 1 :]) is None
    assert read(prebuilt.file_content(MODULE, "another", [prebuilt.__file__], b"code")) is None


@on_x86_linux
def test_a_cpu_that_is_no_level_is_compiled_for(site):
    assert "compiling" in python(COUNT, site, DNAFMT_CPU="nehalem").stderr


@on_x86_linux
def test_each_level_has_its_own_code_and_our_linker_takes_it(site):
    codes = {
        file_for(level, site).read_bytes()[16:].partition(b"\n")[2] for level in cpu_levels.names()
    }
    assert len(codes) == 4
    assert all(map(elf.link, codes))


@on_x86_linux
@pytest.mark.skipif(not shutil.which("qemu-x86_64-static"), reason="needs qemu-user-static")
@pytest.mark.parametrize(
    ("cpu", "level"),
    [
        ("qemu64", "x86-64"),
        ("Nehalem", "x86-64-v2"),
        ("SandyBridge", "x86-64-v2"),
        ("Haswell,-xsave", "x86-64-v2"),
        ("Haswell", "x86-64-v3"),
    ],
)
def test_an_older_cpu_runs_its_own_level(site, cpu, level):
    for other in set(cpu_levels.names()) - {level}:
        file_for(other, site).unlink()
    emulator = [shutil.which("qemu-x86_64-static"), "-cpu", cpu]
    assert python(COUNT, site, emulator=emulator).stdout == READY


@on_x86_linux
@pytest.mark.parametrize(
    ("enabled_registers", "chosen", "level"),
    [
        (0xE7, "", "x86-64-v4"),
        (0x07, "", "x86-64-v3"),
        (0x03, "", "x86-64-v2"),
        (0xE7, "x86-64", "x86-64"),
        (0xE7, "x86-64-v3", "x86-64-v3"),
        (0x07, "x86-64-v4", "x86-64-v3"),
        (0xE7, "znver4", None),
    ],
)
def test_the_system_and_the_user_can_hold_a_cpu_back(monkeypatch, enabled_registers, chosen, level):
    def has_everything(leaves):
        return cpuid._Answers({leaf: [0xFFFF_FFFF] * 4 for leaf in leaves}, enabled_registers)

    monkeypatch.setattr(cpuid, "_ask", has_everything)
    monkeypatch.setattr(cpu_levels, "_usable_features", cpuid.usable_features)
    monkeypatch.setenv("DNAFMT_CPU", chosen)
    assert cpu_levels.level_to_run() == level


@on_x86_linux
def test_cpuid_and_llvm_agree_on_this_cpu():
    wanted = set(" ".join(cpu_levels._X86_64_LEVELS.values()).split())
    assert cpuid.usable_features() == llvm.usable_features() & wanted


def test_an_sdist_holds_no_code_and_builds_the_same_whatever_numba_is_told(
    project, wheel, tmp_path
):
    with tarfile.open(build("sdist", project)) as sdist:
        assert not [name for name in sdist.getnames() if "machine_code" in name]
        sdist.extractall(tmp_path, filter="data")
    variables = {"NUMBA_OPT": "3", "NUMBA_DEBUGINFO": "1", "NUMBA_DISABLE_JIT": "1"}
    again = build("wheel", tmp_path / "dnafmt-1", **variables)
    assert machine_code_in(again) == machine_code_in(wheel)


def test_a_second_build_compiles_only_what_is_stale(project, wheel, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    file_for(cpu_levels.names()[0], copy).with_name("dnafmt.removed.bin").touch()
    assert "compiling" not in backend("build_wheel('dist')", copy).stderr
    assert machine_code_in(copy / "dist" / wheel.name) == machine_code_in(wheel)
    (copy / "dnafmt/wanted.py").write_text("LETTER = 67")
    assert "compiling" in backend("build_wheel('dist')", copy).stderr
    done = python(COUNT, copy)
    assert (done.stdout.split()[0], done.stderr) == ("100", "")


def test_an_editable_install_compiles_nothing(project):
    assert machine_code_in(build("editable", project)) == {}
    assert "numba" not in backend("get_requires_for_build_editable()", project).stdout
    assert "numba" in backend("get_requires_for_build_wheel()", project).stdout


def test_the_build_finds_every_module_that_has_kernels():
    script = """
import importlib, pathlib
from dnafmt.native import loader
for path in pathlib.Path("dnafmt").rglob("*.py"):
    if "native" in path.read_text():
        importlib.import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
print(*loader._kernels)
"""
    defined = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert sorted(prebuilding.kernel_modules()) == sorted(defined) != []
