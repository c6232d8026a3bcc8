import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.fasta import LAMBDA, ROOT, compress

COMPILE_ALL = """
from cuda.bindings import nvjitlink
from numba import cuda, types
from dnafmt.execution import cuda_kernels as kernels

arrays = dict.fromkeys(("bases", "packed", "marks"), types.uint8[::1])
for name, kernel in vars(kernels).items():
    if hasattr(kernel, "py_func") and not name.startswith("_"):
        code = kernel.py_func.__code__
        signature = [arrays.get(p, types.uint32[::1]) for p in code.co_varnames[: code.co_argcount]]
        for cc in (7, 5), (9, 0), (12, 0):
            target = "sm_%d%d" % cc
            ptx, _ = cuda.compile_ptx(kernel.py_func, types.void(*signature), cc=cc)
            assert ".entry" in ptx and ".f64" not in ptx and f".target {target}" in ptx, name
            linker, source = nvjitlink.create(1, [f"-arch={target}"]), ptx.encode()
            nvjitlink.add_data(linker, nvjitlink.InputType.PTX, source, len(source), name)
            nvjitlink.complete(linker)
            cubin = bytearray(nvjitlink.get_linked_cubin_size(linker))
            nvjitlink.get_linked_cubin(linker, cubin)
            nvjitlink.destroy(linker)
            assert cubin[1:4] == b"ELF" and name.encode() in cubin, name
            print(target)
"""


def python(*arguments, **variables):
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=os.environ | variables, cwd=ROOT, capture_output=True, text=True
    )


def test_the_kernels_and_their_host_code_match_the_cpu_in_the_simulator():
    done = python(
        "-m", "pytest", "-q", Path(__file__).with_name("on_device.py"), NUMBA_ENABLE_CUDASIM="1"
    )
    assert done.returncode == 0, done.stdout


def test_every_kernel_compiles_to_machine_code_for_three_architectures():
    done = python("-c", COMPILE_ALL)
    launched = (ROOT / "dnafmt/execution/cuda_kernels.py").read_text().count("@cuda.jit\n")
    assert launched == 9
    assert done.stdout.split() == ["sm_75", "sm_90", "sm_120"] * launched, done.stderr


@pytest.mark.parametrize("variable", [{"CUDA_VISIBLE_DEVICES": ""}, {"NUMBA_ENABLE_CUDASIM": "1"}])
def test_the_check_for_real_hardware_fails_without_it(variable):
    done = python("-m", "tools.benchmark.real_gpu", "--card", **variable)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("This needs a GPU")


def test_with_no_gpu_cuda_says_so_and_auto_uses_the_cpu(tmp_path):
    command = ("-m", "dnafmt", "compress", LAMBDA, "-o", tmp_path / "x.dnx", "--backend")
    refused = python(*command, "cuda", CUDA_VISIBLE_DEVICES="")
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    assert "no GPU with a CUDA driver was found" in refused.stderr
    assert python(*command, "auto", "--codec", "hash5", CUDA_VISIBLE_DEVICES="").stderr == ""
    assert (tmp_path / "x.dnx").read_bytes() == compress(LAMBDA.read_bytes(), codec="hash5")


def test_a_missing_extra_or_codec_is_named(monkeypatch):
    monkeypatch.setattr("dnafmt.execution.backends.find_spec", lambda _name: None)
    with pytest.raises(Exception, match=r'pip install "dnafmt\[cuda\]"'):
        compress(b"", backend="cuda")
    with pytest.raises(ValueError, match="but not bind"):
        compress(b"", backend="cuda", codec="bind")
