"""Run on a real GPU by `make test-gpu`, and in numba's CUDA simulator by test_cuda.py.

The simulator must be chosen before numba is imported.
"""

import io
import random

import numpy as np
import pytest
from numba import config

import dnafmt
from dnafmt.codecs.legacy.gencodex import Gencodex
from dnafmt.execution import backends, cuda_kernels, cuda_stream, gpu_queue
from tests.support.fasta import bases, compress, decompress, fasta, masked
from tools.benchmark import real_gpu
from tools.benchmark.bench import Bench
from tools.forge import with_first_chunk

RUNS = "".join(bases(4, n % 7) * random.Random(n).choice((1, 1, 2, 3, 9, 300)) for n in range(40))
TEXT = fasta(
    {
        "masked": masked(2500),
        "runs": RUNS,
        "protein": bases(1500, 0, "MKLV"),
        "gap": "N" * 2000,
        "a": "A" * 999,
    }
)

simulator_only = pytest.mark.skipif(not config.ENABLE_CUDASIM, reason="it changes the simulator")


@pytest.fixture(autouse=True)
def launches(monkeypatch):
    """The kernels launched on real work. Batches and blocks are small, to hit all their edges."""
    monkeypatch.setattr(gpu_queue, "BATCH_CHUNKS", 3)
    monkeypatch.setattr(Gencodex, "block_size", 400)
    monkeypatch.setattr(cuda_stream, "_MOST_BLOCKS", 2)
    names, launch, rehearse = set(), cuda_stream.CudaStream.launch, backends._rehearse

    def unrecorded(work):
        before = set(names)
        rehearse(work)
        names.intersection_update(before)

    monkeypatch.setattr(backends, "_rehearse", unrecorded)
    monkeypatch.setattr(
        cuda_stream.CudaStream,
        "launch",
        lambda self, kernel, *rest: (names.add(kernel), launch(self, kernel, *rest)),
    )
    return names


@pytest.mark.parametrize(
    ("codec", "kernels"),
    [
        (None, {"pad", "pack", "unpack"}),
        ("pack2", {"pad", "pack", "unpack"}),
        ("hash5", {"pad", "hash_bases", "unhash_bases"}),
        ("gencodex", {"pad", "pack", "mark_edges", "count_edges", "sum_before", "write_edges"}),
    ],
)
@pytest.mark.parametrize("chunk_size", [997, None])
def test_the_gpu_gives_the_cpus_bytes(codec, kernels, chunk_size, launches):
    text = TEXT if chunk_size else fasta({"x": bases(20_000) + RUNS * 2})
    archive = compress(text, codec=codec, chunk_size=chunk_size)
    assert compress(text, codec=codec, chunk_size=chunk_size, backend="cuda") == archive
    assert decompress(archive, backend="cuda") == text
    assert launches <= kernels
    assert launches == kernels or (codec, chunk_size) == (None, None)  # that one is under zstd


@pytest.mark.parametrize("codec", ["pack2", "gencodex"])
@pytest.mark.parametrize("text", [b"", b">x\n", b">x\nACGT\n", b"not DNA at all, " * 99])
def test_inputs_with_few_or_no_bases(text, codec):
    archive = compress(text, codec=codec, backend="cuda")
    assert (archive, decompress(archive, backend="cuda")) == (compress(text, codec=codec), text)


def test_a_malformed_word_is_refused():
    def spoil(_head, body):
        body[-8:-4] = b"\xff" * 4

    with pytest.raises(dnafmt.DamagedError):
        decompress(
            with_first_chunk(compress(fasta({"x": bases(99)}), codec="hash5"), spoil),
            backend="cuda",
        )


def test_open_takes_the_backend(launches):
    out = io.BytesIO()
    with dnafmt.open(out, "wb", backend="cuda") as file:
        file.write(b">x\nACGT\n")
    with dnafmt.open(io.BytesIO(out.getvalue()), backend="cuda") as file:
        assert (file.read(), launches) == (b">x\nACGT\n", {"pad", "pack", "unpack"})


@simulator_only
def test_a_broken_kernel_is_found_before_any_work(monkeypatch):
    def broken(_bases, _words):
        raise TypeError("cannot be typed")

    monkeypatch.setattr(cuda_kernels.hash_bases, "fn", broken)
    monkeypatch.setitem(backends.IS_CHEAPER_ON_GPU, backends.Work("hash5", "encode"), True)
    with pytest.warns(dnafmt.DnxWarning, match="cannot be typed"):
        assert compress(TEXT, codec="hash5", backend="auto") == compress(TEXT, codec="hash5")


def test_the_benchmark_has_a_row_for_each_kind_of_work(tmp_path, capsys, launches):
    real_gpu.against_the_cpu(Bench(tmp_path, tmp_path, 1, 1, []), fasta({"x": bases(300)}))
    table = capsys.readouterr().out
    assert all(f"| {' '.join(work)} |" in table for work in backends.IS_CHEAPER_ON_GPU)
    assert launches >= {"pack", "unpack", "hash_bases", "unhash_bases", "write_edges"}


@simulator_only
def test_numba_is_handed_the_pinned_memory_itself(monkeypatch):
    from numba.cuda.simulator.cudadrv.devicearray import FakeCUDAArray

    pinned, given, allocate = [], [], cuda_stream.cuda.pinned_array
    monkeypatch.setattr(
        cuda_stream.cuda, "pinned_array", lambda *how: pinned.append(allocate(*how)) or pinned[-1]
    )
    for name in ("copy_to_device", "copy_to_host"):

        def noting(device, host, stream, copy=getattr(FakeCUDAArray, name)):  # noqa: B008
            given.append(host)
            return copy(device, host, stream)

        monkeypatch.setattr(FakeCUDAArray, name, noting)
    assert decompress(compress(TEXT, backend="cuda", codec="pack2"), backend="cuda") == TEXT
    assert given
    assert all(any(np.shares_memory(host, block) for block in pinned) for host in given)
