"""Choose a model for each run of a piece, and a way to build the codes of each block."""

from bisect import bisect
from collections.abc import Iterator
from typing import NamedTuple

from dnafmt.buffers import allocate
from dnafmt.codecs.deflate.assembly import symbol_counts
from dnafmt.codecs.deflate.block_header import predict_header
from dnafmt.codecs.deflate.corrections import count_misses, find_corrections, reaches_back
from dnafmt.codecs.deflate.models.follower import ModelFollower
from dnafmt.codecs.deflate.models.presets import MODELS
from dnafmt.codecs.deflate.piece import GzipPiece
from dnafmt.codecs.deflate.steps import Codes, DeflateStep, HuffmanBlock, StoredBlock, WriterRun

# In each round of a trial: the tokens to predict, and how many models go on if there is no tie.
_ROUNDS = (2_000, 6), (16_000, 1)
_BYTES_PER_TOKEN = 16  # at most, in a trial, or a long repeat would make it slow


class _RunOfTokens(NamedTuple):
    head: WriterRun
    at: int
    limit: int
    blocks: list[HuffmanBlock | StoredBlock]
    tokens: slice


def predict(piece: GzipPiece, text: bytes) -> tuple[list[DeflateStep], memoryview]:
    """The piece's steps, with models and predicted codes, and a correction for each token."""
    tokens = memoryview(piece.tokens).cast("I")
    corrections = allocate(len(piece.tokens)).cast("I")
    predictor = _RunPredictor(text)
    heads = [
        predictor.predict(run, tokens[run.tokens], corrections[run.tokens]) for run in _runs(piece)
    ]
    return list(_with_predictions(piece, text, iter(heads))), corrections


def _runs(piece: GzipPiece) -> Iterator[_RunOfTokens]:
    groups: list[tuple[WriterRun, list[HuffmanBlock | StoredBlock]]] = []
    for step in piece.steps:
        if isinstance(step, WriterRun):
            groups.append((step, []))
        elif isinstance(step, HuffmanBlock | StoredBlock):
            groups[-1][1].append(step)
    at, first = piece.before, 0
    for head, blocks in groups:
        end = at + head.size
        limit = len(piece.text) if end == len(piece.text) - piece.after else end
        count = sum(block.tokens for block in blocks if isinstance(block, HuffmanBlock))
        yield _RunOfTokens(head, at, limit, blocks, slice(first, first + count))
        at, first = end, first + count


class _RunPredictor:
    """Keeps to one model while it does well. Trials that find no better one grow rarer."""

    def __init__(self, text: bytes) -> None:
        self._text = text
        self._model: int | None = None
        self._misses = self._patience = 0

    def predict(self, run: _RunOfTokens, tokens: memoryview, out: memoryview) -> WriterRun:
        """Put the run's corrections in `out`, and return its step."""
        if not tokens:
            return run.head._replace(history=0, is_resumed=0)
        if not run.head.is_resumed and not reaches_back(tokens):  # the flush was a full one
            run = run._replace(head=run.head._replace(history=0))
        if self._model is None:
            self._model = self._choose(run, tokens, out)
        elif not _is_good(misses := self._guess(run, self._model, tokens, out), tokens):
            self._misses += misses
            if self._misses > self._patience:
                self._model = self._choose(run, tokens, out)
        at, first = run.at, 0
        for block in run.blocks:
            if isinstance(block, StoredBlock):
                at += block.size
            else:
                part = slice(first, first + block.tokens)
                at, first = find_corrections(self._text, at, tokens[part], out[part]), part.stop
        return _with_model(run.head, self._model)

    def _choose(self, run: _RunOfTokens, tokens: memoryview, out: memoryview) -> int:
        """Find the best model for the run, and leave its guesses in `out`."""
        models = list(range(len(MODELS)))
        for count, kept in _ROUNDS[: 1 + (len(tokens) > _ROUNDS[0][0])]:
            head = run.head._replace(size=min(run.head.size, _BYTES_PER_TOKEN * count))
            models = self._best(models, kept, run._replace(head=head), tokens[:count], out)
        misses = self._guess(run, models[0], tokens, out)
        if len(models) > 1 and not _is_good(misses, tokens):
            # The run's start did not tell them apart, so go on to where the first one fails.
            count = bisect(range(len(tokens)), 20, key=lambda n: count_misses(tokens, out[:n]))
            models = self._best(models, 1, run, tokens[: count + _ROUNDS[0][0]], out)
            misses = self._guess(run, models[0], tokens, out)
        self._misses = 0
        self._patience = 0 if _is_good(misses, tokens) else 2 * self._patience + misses
        return models[0]

    def _best(
        self, models: list[int], kept: int, run: _RunOfTokens, tokens: memoryview, out: memoryview
    ) -> list[int]:
        """Those of `models` that do best on these tokens, in order: `kept` at most, unless tied."""
        if len(models) == 1:
            return models
        scores = sorted((self._guess(run, model, tokens, out), model) for model in models)
        fewest = scores[0][0]
        near = [model for misses, model in scores[:kept] if misses <= 2 * fewest + 4]
        return near + [model for misses, model in scores[kept:] if misses == fewest]

    def _guess(self, run: _RunOfTokens, model: int, tokens: memoryview, out: memoryview) -> int:
        """Put a model's guesses for the run's first tokens in `out`, and count the wrong ones."""
        head = _with_model(run.head, model)
        follower = ModelFollower(head, self._text, run.at, run.limit, is_restoring=False)
        guesses = left = out[: len(tokens)]
        guesses[:] = tokens
        for block in run.blocks:
            if not left:
                break
            if isinstance(block, StoredBlock):
                follower.skip(block.size)
            else:
                left = left[follower.follow(left[: block.tokens]) :]
        return count_misses(tokens, guesses)


def _with_model(head: WriterRun, model: int) -> WriterRun:
    history = head.history if head.is_resumed else min(head.history, MODELS[model].dictionary_size)
    return head._replace(history=history, model=model)


def _is_good(misses: int, tokens: memoryview) -> bool:
    """Even the right model misses a few, since it does not know how the writer was fed."""
    return misses <= 2 + len(tokens) // 2000


def _with_predictions(
    piece: GzipPiece, text: bytes, heads: Iterator[WriterRun]
) -> Iterator[DeflateStep]:
    tokens, at, stop = memoryview(piece.tokens).cast("I"), piece.before, 0
    styles = [Codes.ZLIB, Codes.LIBDEFLATE, Codes.ISAL]
    for step in piece.steps:
        if isinstance(step, WriterRun):
            step, stop = next(heads), at + step.size
        elif isinstance(step, StoredBlock):
            at += step.size
        elif isinstance(step, HuffmanBlock):
            counts, at = symbol_counts(text, at, tokens[: step.tokens])
            tokens = tokens[step.tokens :]
            for style in styles if step.given else ():
                if predict_header(counts, style) == step.given:
                    step = step._replace(codes=style, given=b"")
                    styles.sort(key=style.__ne__)
                    break
            if at == stop:
                step = step._replace(tokens=0)
        yield step
