"""The CUDA twins of the packing, hash5 and run-finding kernels.

Each thread strides through its share of the output. Zero bytes pad the bases: they pack as A, and
hash as the digit 0, as on the CPU.
"""

from typing import Any

from numba import cuda, int64, uint32

from dnafmt.execution.gpu_queue import ALIGNMENT, TILE

Array = Any

THREADS = 128  # in a block

_PACK_LETTERS = int.from_bytes(b"ACGT", "little")
_HASH_LETTERS = int.from_bytes(b"\0ATGC", "little")
_HASH_DIGITS = 0x3241  # by bits 1 and 2 of the ASCII letter, which count A C T G


@cuda.jit
def pad(bases: Array, ends: Array) -> None:
    """Write zeros from the end of each chunk's bases to where the next chunk's begin."""
    for chunk in range(cuda.grid(1), len(ends), cuda.gridsize(1)):
        end = int64(ends[chunk])
        for i in range(end, (end // ALIGNMENT + 1) * ALIGNMENT):
            bases[i] = 0


@cuda.jit
def pack(bases: Array, packed: Array) -> None:
    for i in range(cuda.grid(1), len(packed), cuda.gridsize(1)):
        byte = 0
        for k in range(4):
            letter = int64(bases[4 * i + k])
            byte = byte << 2 | (letter >> 1 ^ letter >> 2) & 3
        packed[i] = byte


@cuda.jit
def unpack(packed: Array, bases: Array) -> None:
    for i in range(cuda.grid(1), len(bases), cuda.gridsize(1)):
        code = int64(packed[i >> 2]) >> 6 - 2 * (i & 3) & 3
        bases[i] = _PACK_LETTERS >> 8 * code & 0xFF


@cuda.jit
def hash_bases(bases: Array, words: Array) -> None:
    for i in range(cuda.grid(1), len(words), cuda.gridsize(1)):
        word = 0
        for k in range(12, -1, -1):
            letter = int64(bases[13 * i + k])
            word = 5 * word + (_HASH_DIGITS >> 2 * (letter & 6) & 7 if letter else 0)
        words[i] = word


@cuda.jit
def unhash_bases(words: Array, bases: Array) -> None:
    """A malformed word gives zero bytes, which the text's checksum then refuses."""
    for i in range(cuda.grid(1), len(words), cuda.gridsize(1)):
        word = int64(words[i]) if words[i] < 5**13 else 0
        for k in range(13):
            bases[13 * i + k] = _HASH_LETTERS >> 8 * (word % 5) & 0xFF
            word //= 5


@cuda.jit
def mark_edges(packed: Array, marks: Array) -> None:
    """Mark each byte that is the first or the last of a run."""
    for i in range(cuda.grid(1), len(packed), cuda.gridsize(1)):
        repeats_previous = i > 0 and packed[i - 1] == packed[i]
        is_repeated = i + 1 < len(packed) and packed[i + 1] == packed[i]
        marks[i] = repeats_previous != is_repeated


@cuda.jit
def count_edges(marks: Array, counts: Array) -> None:
    """Fill `counts`, one for each tile and one more, which is 0."""
    for tile in range(cuda.grid(1), len(counts), cuda.gridsize(1)):
        count = 0
        for i in range(tile * TILE, min((tile + 1) * TILE, len(marks))):
            count += 1 if marks[i] else 0
        counts[tile] = count


@cuda.jit
def sum_before(counts: Array) -> None:
    """In one block, replace each count with the sum of those before it."""
    sums = cuda.shared.array(THREADS, uint32)
    thread, share = cuda.threadIdx.x, (len(counts) + THREADS - 1) // THREADS
    start, end = thread * share, min((thread + 1) * share, len(counts))
    total = 0
    for i in range(start, end):
        total += int64(counts[i])
    sums[thread] = total
    cuda.syncthreads()
    total = 0
    for other in range(thread):
        total += int64(sums[other])
    for i in range(start, end):
        count = int64(counts[i])
        counts[i] = total
        total += count


@cuda.jit
def write_edges(marks: Array, offsets: Array, edges: Array) -> None:
    """Compact the edges: each tile's go from its offset on."""
    for tile in range(cuda.grid(1), len(offsets), cuda.gridsize(1)):
        at = int64(offsets[tile])
        for i in range(tile * TILE, min((tile + 1) * TILE, len(marks))):
            if marks[i]:
                edges[at] = i
                at += 1
