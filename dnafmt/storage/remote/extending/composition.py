"""GCS: what is added goes to an object of its own, which the store then joins to the old one."""

import os
import posixpath
from functools import partial

from dnafmt.storage.remote.extending.staged_sink import StagedSink


class Composition(StagedSink):
    can_patch = False  # only whole objects can be joined

    def begin(self, size_bound: int | None) -> bool:
        if self._old.size != self._extension.keep:
            return False
        folder = posixpath.dirname(self._location.path)
        self._added = f"{folder}/.dnafmt-{os.urandom(8).hex()}.partial"
        file = self._file = self._filesystem.open(self._added, "wb", block_size=self.piece_size)
        self._undoing += [
            lambda: file.closed or file.discard(),
            partial(setattr, file, "closed", True),  # or collecting it would publish it
        ]
        return type(file).__name__ == "GCSFile"  # zonal buckets cannot compose

    def _send(self, piece: bytes) -> None:
        self._file.write(piece)

    def _publish(self, rest: bytes) -> None:
        self._undoing.append(partial(self._filesystem.rm_file, self._added))
        self._send(rest)
        self._file.close()
        bucket, key, _ = self._filesystem.split_path(self._location.path)
        added = self._filesystem.split_path(self._added)[1]
        self._filesystem.call(
            "POST",
            "b/{}/o/{}/compose",
            bucket,
            key,
            ifGenerationMatch=self._old.tag,
            headers={"Content-Type": "application/json"},
            json={
                "sourceObjects": [{"name": key, "generation": self._old.tag}, {"name": added}],
                "destination": {"contentType": self._file.content_type},
            },
        )
        self.abort()
