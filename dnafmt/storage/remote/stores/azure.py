"""Azure: a blob is a list of blocks, and a new list may begin with blocks of the old one."""

import base64
import re
import uuid
from bisect import bisect_right
from contextlib import suppress
from itertools import accumulate
from secrets import token_urlsafe
from typing import Any

from dnafmt.storage.base import Source
from dnafmt.storage.remote.stores.parts import UploadInParts

_LAST_BLOCK = 64  # bytes. An append sends the block with its patch again, so that is kept small.
_ID_SIZE, _RANDOM_ID = 32, re.compile(r"[0-9a-f]{12}4[0-9a-f]{3}[89ab][0-9a-f]{15}")  # a UUID


class AzureUpload(UploadInParts):
    """Nothing need be undone: Azure drops blocks that no list has named after a week."""

    most_parts, size_option = 50_000 - 1, "blocksize"  # the last part is two blocks

    def _begin(self, *, keeps_properties: bool) -> None:
        container, blob, _ = self._filesystem.split_path(self._location.path)
        self._client = self._filesystem.service_client.get_blob_client(container, blob)
        self._ids: list[str] = []
        self._id_size = self._size_of_waiting_ids() or _ID_SIZE
        self._properties: dict[str, Any] = {"metadata": {"is_directory": "false"}}  # as adlfs does
        if keeps_properties:
            self._properties = self._old_properties()

    def _old_properties(self) -> dict[str, Any]:
        from azure.core.exceptions import HttpResponseError
        from azure.storage.blob import StandardBlobTier

        old = self._call("get_blob_properties")
        old.content_settings.content_md5 = None  # it is that of the old bytes
        properties = {n: old[n] for n in ("content_settings", "metadata", "encryption_scope")}
        if old.blob_tier and not old.blob_tier_inferred:
            properties["standard_blob_tier"] = StandardBlobTier(old.blob_tier)
        if old.tag_count:
            try:
                properties["tags"] = self._call("get_blob_tags")
            except HttpResponseError as denial:
                cure = "use credentials that may read and write tags"
                raise self._cannot_keep("tags, which cannot be read,", cure) from denial
        return properties

    def _size_of_waiting_ids(self) -> int:
        """Azure takes no block whose ID differs in size from those that nobody has committed."""
        replies: list[Any] = []
        with suppress(Exception):  # there may be no blob, or no right to read it
            self._call("get_block_list", "uncommitted", raw_response_hook=replies.append)
            # The SDK gives an ID decoded or not, and does not say which.
            if name := re.search("<Name>(.*?)</Name>", replies[-1].http_response.text()):
                return len(base64.b64decode(name[1]))
        return 0

    def copy(self, source: Source, offset: int, size: int) -> None:
        is_old_blob = self._old_tag is not None and source.tag == self._old_tag
        if is_old_blob and not (offset or self._size or self._held):
            with self._requests():
                offset = self._keep_blocks(source.size, size)
            size -= offset
        super().copy(source, offset, size)

    def _keep_blocks(self, old_size: int, size: int) -> int:
        """Begin with the old blocks that lie within `size`, and return their bytes.

        The SDK can only ask for the latest upload of an ID. Where IDs are not random, that may be
        another client's abandoned block, so such a blob is sent again.
        """
        blocks, _ = self._call("get_block_list", "committed")
        starts = list(accumulate((block.size for block in blocks), initial=0))
        count = bisect_right(starts, size) - 1
        ids = [block.id for block in blocks[:count]]
        are_safe = self._id_size == _ID_SIZE and all(map(_RANDOM_ID.fullmatch, ids))
        if not are_safe or starts[-1] != old_size or count > self.most_parts * 4 // 5:
            return 0
        self._ids = ids
        self._count_parts(count, starts[count])
        return starts[count]

    def _send(self, part: bytes) -> None:
        self._ids.append(self._new_id())
        scope = self._properties.get("encryption_scope")
        self._call("stage_block", self._ids[-1], part, length=len(part), encryption_scope=scope)

    def _new_id(self) -> str:
        if self._id_size >= _ID_SIZE:
            return uuid.uuid4().hex.ljust(self._id_size, "0")
        while (short := token_urlsafe(self._id_size)[: self._id_size]) in self._ids:
            pass
        return short

    def _publish(self, last_part: bytes) -> None:
        from azure.core import MatchConditions

        for block in filter(None, (last_part[:-_LAST_BLOCK], last_part[-_LAST_BLOCK:])):
            self._send(block)
        condition: dict[str, Any] = {}
        if self._old_tag:
            condition = {"etag": self._old_tag, "match_condition": MatchConditions.IfNotModified}
        elif not self._overwrite:
            condition = {"match_condition": MatchConditions.IfMissing}
        self._call("commit_block_list", self._ids, **self._properties, **condition)

    def _call(self, method: str, *arguments: Any, **options: Any) -> Any:
        from fsspec.asyn import sync

        return sync(self._filesystem.loop, getattr(self._client, method), *arguments, **options)
