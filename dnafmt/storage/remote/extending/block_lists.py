"""Azure: a blob is a list of blocks, and a new list may begin with blocks of the old one."""

import os
from bisect import bisect_right
from itertools import accumulate
from typing import Any

from dnafmt.storage.remote.extending.staged_sink import StagedSink

LAST_BLOCK = 64  # bytes. The block with the patch is sent again, so uploads keep it small.
_MOST_BLOCKS, _MOST_KEPT = 50_000, 40_000


class BlockList(StagedSink):
    """Nothing need be undone: Azure drops blocks that no list has named after a week."""

    def begin(self, size_bound: int | None) -> bool:
        container, blob, _ = self._filesystem.split_path(self._location.path)
        self._client = self._filesystem.service_client.get_blob_client(container, blob)
        blocks, _ = self._call("get_block_list", "committed")
        starts = list(accumulate((block.size for block in blocks), initial=0))
        count = bisect_right(starts, self._extension.patch_offset) - 1
        if starts[-1] != self._old.size or not 0 < count <= _MOST_KEPT:
            return False
        self._ids = [block.id for block in blocks[:count]]
        added = (size_bound or 0) - starts[count]
        self.piece_size = max(50 << 20, -(-added // (_MOST_BLOCKS - count - 2)))
        self.write(self._extension.patched_from(starts[count], self._old))
        return True

    def _send(self, piece: bytes) -> None:
        size = len(self._ids[0])  # a blob's are all of one size
        self._ids.append(os.urandom(size).hex()[:size])
        self._call("stage_block", self._ids[-1], piece, length=len(piece))

    def _publish(self, rest: bytes) -> None:
        from azure.core import MatchConditions
        from azure.storage.blob import BlobBlock

        for piece in filter(None, (rest[:-LAST_BLOCK], rest[-LAST_BLOCK:])):
            self._send(piece)
        self._call(
            "commit_block_list",
            list(map(BlobBlock, self._ids)),
            metadata={"is_directory": "false"},  # as adlfs marks its files
            etag=self._old.tag,
            match_condition=MatchConditions.IfNotModified,
        )

    def _call(self, method: str, *arguments: Any, **options: Any) -> Any:
        from fsspec.asyn import sync

        return sync(self._filesystem.loop, getattr(self._client, method), *arguments, **options)
