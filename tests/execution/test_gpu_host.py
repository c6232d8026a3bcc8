"""The host's side of the CUDA back end, on an emulated GPU. test_cuda.py has the real kernels."""

import io
import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import dnafmt
from dnafmt.buffers import keep_scratch, lent_scratch, scratch
from dnafmt.codecs.legacy import gencodex
from dnafmt.execution import backends
from dnafmt.execution.gpu_queue import GpuQueue
from dnafmt.execution.pinned_pool import PinnedPool
from dnafmt.storage.base import Stream
from dnafmt.tracks import text_to_tracks, tracks_to_text
from dnafmt.writing import chunk_encoder
from tests.support.fasta import bases, compress, decompress, fasta, fastq, masked
from tests.support.strict_gpu import StrictGpu, lies_in, span_of
from tools.benchmark import gpu as suite
from tools.benchmark.bench import Bench
from tools.benchmark.stand_in_gpu import as_the_gpu
from tools.forge import frames_of

CHUNK = 10_000
CODECS = [None, "pack2", "gencodex", "hash5"]
RUNS = "".join(bases(4, n) * random.Random(n).choice((1, 1, 2, 3, 9, 300)) for n in range(3000))
PLAIN = fasta({"plain": bases(400_000)})
MASKED = fasta({"masked": masked(400_000)})
TEXTS = {
    "mixed": PLAIN + fasta({"p": bases(30_000, 0, "MKLV"), "r": RUNS, "n": "N" * 30_000}) + MASKED,
    "reads": fastq((f"r{n}", bases(90, n), bases(90, n, "FGH#")) for n in range(2000)),
    # So irregular that each chunk is split a second time, to see whether text would do better.
    "ragged reads": b"".join(
        fastq([(f"r{n}", bases(40, n), bases(40, n, "@+F"))], width=1 + n % 5) for n in range(900)
    ),
}


@pytest.fixture
def gpu():
    device = StrictGpu()
    with as_the_gpu(device.open_stream):
        yield device


@pytest.fixture
def spy(monkeypatch):
    """Gathers the addresses of the buffers that `pick` finds in each call and its result."""

    def spy(owner, name, pick):
        spans, real = [], getattr(owner, name)

        def spying(*arguments, **options):
            result = real(*arguments, **options)
            spans.extend(map(span_of, pick(result, *arguments)))
            return result

        monkeypatch.setattr(owner, name, spying)
        return spans

    return spy


def transfers_are_direct(gpu):
    return all(map(gpu.is_pinned, gpu.uploads + gpu.downloads))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("name", TEXTS)
def test_archives_are_the_cpus(name, codec, threads, gpu):
    text, options = TEXTS[name], {"codec": codec, "chunk_size": CHUNK, "threads": threads}
    archive = compress(text, backend="cuda", verify=True, **options)
    assert archive == compress(text, **options)
    assert decompress(archive, backend="cuda", threads=threads) == text
    assert transfers_are_direct(gpu)


def test_runs_may_cross_the_blocks_of_gencodex(gpu):
    text = fasta({"x": RUNS + "A" * 600_000 + RUNS})
    assert compress(text, codec="gencodex", backend="cuda") == compress(text, codec="gencodex")


@pytest.mark.parametrize("memory", [100 * 10**6, 130 * 10**6])
def test_a_memory_cap_is_kept_and_shapes_the_archive_as_on_the_cpu(memory, gpu):
    text = PLAIN * 60
    assert compress(text, backend="cuda", memory=memory) == compress(text, memory=memory)
    assert sum(map(len, gpu.pinned)) < memory - 80 * 10**6  # the rest is the process's own


@pytest.mark.parametrize("text", [PLAIN, MASKED], ids=["plain", "masked"])
@pytest.mark.parametrize("codec", CODECS)
def test_encoding_copies_neither_bases_nor_payloads(codec, text, gpu, spy, monkeypatch):
    split = spy(text_to_tracks, "_reduce_to_bases", lambda r, _: r[0][text_to_tracks.Kind.BASES])
    if codec == "gencodex":
        used = spy(gencodex.Gencodex, "encode_runs", lambda _, _codec, packed, *_rest: [packed])
    else:
        used = spy(chunk_encoder, "pack_chunk", lambda _, *given: given[-1][-1].payloads)
    monkeypatch.delattr(pickle, "dumps")  # the other tracks do not go through the spool
    compress(text, codec=codec, chunk_size=CHUNK, threads=2, backend="cuda")
    assert len(split) == len(used) > 40
    assert set(split) <= set(gpu.uploads)
    assert all(lies_in(span, gpu.downloads) for span in used)
    assert transfers_are_direct(gpu)


@pytest.mark.parametrize("codec", ["pack2", "hash5"])
@pytest.mark.parametrize(
    ("text", "reader", "position"),
    [(PLAIN, "join_lines", 4), (MASKED, "join_lines", 4)],
    ids=["plain", "masked"],
)
def test_decoding_copies_neither_payloads_nor_bases(codec, text, reader, position, gpu, spy):
    archive = compress(text, codec=codec, chunk_size=CHUNK)
    read = spy(Stream, "fill", lambda _, _stream, out: [out])
    used = spy(tracks_to_text, reader, lambda _, *given: [given[position]])
    assert decompress(archive, threads=2, backend="cuda") == text
    _rehearsal, *payloads = gpu.uploads
    assert len(payloads) == len(used) > 40
    assert all(lies_in(span, read) for span in payloads)
    assert all(lies_in(span, gpu.downloads) for span in used)
    assert transfers_are_direct(gpu)


@pytest.mark.parametrize("direction", ["encode", "decode"])
def test_pinned_memory_does_not_grow_with_the_input(direction, gpu):
    def pinned_for(text):
        gpu.pinned.clear()
        if direction == "encode":
            compress(text, chunk_size=CHUNK, threads=1, backend="cuda")
        else:
            decompress(compress(text, chunk_size=CHUNK), threads=1, backend="cuda")
        return sum(map(len, gpu.pinned))

    assert 0 < pinned_for(PLAIN * 10) == pinned_for(PLAIN * 2)


def test_a_block_is_lent_again_only_when_its_last_view_is_gone():
    pool = PinnedPool(lambda size: np.zeros(size, np.uint8))
    loan = pool.take(100)
    first, reader = span_of(loan), np.frombuffer(loan[10:20], np.uint8)
    del loan
    other = pool.take(100)
    assert span_of(other) != first
    del reader
    assert span_of(pool.take(100)) == first
    assert len(pool.take(1000)) == 1000


def test_bases_that_are_kept_survive_another_split():
    lent = memoryview(bytearray(4))
    with lent_scratch({"letters": lent}):
        scratch("letters", 4)[:] = b"ACGT"
        kept = keep_scratch(scratch("letters", 4))
        scratch("letters", 4)[:] = b"TTTT"
    assert (span_of(kept), kept) == (span_of(lent), b"ACGT")


def test_a_queue_that_is_dropped_waits_for_its_transfers(gpu):
    stream = gpu.open_stream()
    queue = GpuQueue(stream)
    queue.encode([memoryview(b"ACGT")], "pack2")
    assert stream.queued
    del queue
    assert not stream.queued


def test_a_reader_can_seek_with_batches_under_way(gpu):
    archive = compress(MASKED, codec="hash5", chunk_size=CHUNK)
    with dnafmt.open(io.BytesIO(archive), backend="cuda") as file:
        for at in (0, 300_000, 5, 200_000):
            file.seek(at)
            assert file.read(30_000) == MASKED[at : at + 30_000]


@pytest.mark.parametrize("spoiled", [0, -1], ids=["head", "body"])
def test_damage_is_reported_in_its_turn_as_on_the_cpu(spoiled, gpu):
    archive = bytearray(compress(PLAIN, codec="hash5", chunk_size=CHUNK))
    archive[frames_of(bytes(archive))[13][0] + spoiled] ^= 1

    def outcome(backend):
        out = io.BytesIO()
        with pytest.raises(dnafmt.DamagedError) as caught:
            dnafmt.decompress(io.BytesIO(archive), out, backend=backend)
        return out.getvalue(), str(caught.value)

    assert outcome("cuda") == outcome("cpu")
    assert len(outcome("cuda")[0]) >= 12 * CHUNK


@pytest.mark.parametrize("work", backends.IS_CHEAPER_ON_GPU, ids=" ".join)
def test_auto_chooses_for_each_kind_of_work(work, gpu, monkeypatch):
    for other in backends.IS_CHEAPER_ON_GPU:
        monkeypatch.setitem(backends.IS_CHEAPER_ON_GPU, other, other == work)
    used = set()
    for codec in ("pack2", "gencodex", "hash5"):
        archive = compress(PLAIN, codec=codec, backend="auto")
        used |= {(codec, "encode") for _ in gpu.launches}
        gpu.launches.clear()
        assert decompress(archive, backend="auto") == PLAIN
        used |= {(codec, "decode") for _ in gpu.launches}
        gpu.launches.clear()
    assert used == {work}


def test_auto_does_not_start_cuda_for_the_default_profile(monkeypatch):
    monkeypatch.delattr(backends, "gpu_problem")
    assert decompress(compress(PLAIN, backend="auto"), backend="auto") == PLAIN


def test_with_workers_in_other_processes_only_cuda_uses_the_gpu(gpu):
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        for backend, codec in [("auto", "hash5"), *(("cuda", codec) for codec in CODECS)]:
            archive = compress(MASKED, codec=codec, chunk_size=10 * CHUNK)
            options = {"backend": backend, "executor": executor}
            assert compress(MASKED, codec=codec, chunk_size=10 * CHUNK, **options) == archive
            assert decompress(archive, **options) == MASKED
            assert bool(gpu.launches) == (backend == "cuda")


@pytest.mark.parametrize("kernel", ["pad", "hash_bases", "unhash_bases"])
def test_a_kernel_that_will_not_load(kernel, gpu, monkeypatch):
    for work in backends.IS_CHEAPER_ON_GPU:
        monkeypatch.setitem(backends.IS_CHEAPER_ON_GPU, work, True)
    gpu.broken_kernel, options = kernel, {"codec": "hash5", "chunk_size": CHUNK}
    cause = r"hash5 will not compile or load \(RuntimeError: ptxas fatal: unsupported .version\)"

    def round_trip(backend):
        archive = compress(MASKED, backend=backend, **options)
        return archive, decompress(archive, backend=backend)

    with pytest.warns(dnafmt.DnxWarning, match=f"{cause}, so the CPU is used") as warnings:
        assert round_trip("auto") == (compress(MASKED, **options), MASKED)
    assert len(warnings) == 1
    with pytest.raises(dnafmt.UnsupportedError, match=f"{cause}; use the cpu or auto backend"):
        round_trip("cuda")


def test_the_benchmark_has_a_row_for_each_kind_of_work(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(suite, "BASES", 100_000)
    suite.gpu(Bench(tmp_path, tmp_path, threads=1, rounds=1, classic=[]))
    out = capsys.readouterr().out
    assert all(f"| {' '.join(work)} |" in out for work in backends.IS_CHEAPER_ON_GPU)
    assert "No GPU was used" in out
