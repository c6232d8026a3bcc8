"""Have an object store publish an upload only if the object is still what it was.

No client has a call for this, so the condition is added to the request that each one commits with.
`tag` is the object's ETag, or on GCS its generation; None asks that there be no object.
"""

from functools import partial
from typing import Any
from urllib.parse import quote


def s3_condition(tag: str | None) -> dict[str, str]:
    """The arguments for `put_object` and `complete_multipart_upload`."""
    return {"IfNoneMatch": "*"} if tag is None else {"IfMatch": tag}


def open_conditional(
    filesystem: Any, service: str, path: str, tag: str | None, **options: Any
) -> Any:
    """An upload that fails, at the latest on `close`, unless the object has this `tag`."""
    if tag is None and service != "s3":
        return filesystem.open(path, "xb", **options)
    file = filesystem.open(path, "wb", **options)
    try:
        _REQUIRE[service](file, tag)
    except BaseException:
        file.closed = True  # or collecting it would publish an empty object
        raise
    return file


def is_unsupported(error: BaseException) -> bool:
    """Whether an S3-like store has answered that it knows no conditions."""
    response = getattr(error.__cause__, "response", None)
    return isinstance(response, dict) and response.get("Error", {}).get("Code") == "NotImplemented"


def commit_regardless(file: Any) -> None:
    """Repeat the commit of an upload to S3, without its condition."""
    for arguments in (file.s3_additional_kwargs, file.kwargs):
        arguments.pop("IfMatch", None)
    file.commit()


def _require_on_s3(file: Any, tag: str | None) -> None:
    # s3fs gives each request those of these arguments that it takes. An empty file uses `kwargs`.
    file.s3_additional_kwargs.update(s3_condition(tag))
    file.kwargs.update(s3_condition(tag))


def _require_on_gcs(file: Any, tag: str) -> None:
    """The condition is given when a resumable upload begins, and holds for its end."""
    if type(file).__name__ != "GCSFile":  # a zonal bucket, which is written over gRPC
        return
    headers, _ = file.fs.call(
        "POST",
        f"{file.fs._location}/upload/storage/v1/b/{quote(file.bucket)}/o",
        uploadType="resumable",
        ifGenerationMatch=tag,
        json={"name": file.key},
        headers={"X-Upload-Content-Type": file.content_type},
    )
    file.location, file.offset = headers["Location"], 0  # so gcsfs begins none of its own


def _require_on_azure(file: Any, tag: str) -> None:
    from azure.core import MatchConditions

    get_blob_client = file.container_client.get_blob_client  # each file has its own

    def get_conditional_client(blob: str) -> Any:
        client = get_blob_client(blob=blob)
        client.commit_block_list = partial(
            client.commit_block_list, etag=tag, match_condition=MatchConditions.IfNotModified
        )
        return client

    file.container_client.get_blob_client = get_conditional_client


_REQUIRE: dict[str, Any] = {
    "s3": _require_on_s3,
    "gcs": _require_on_gcs,
    "azure": _require_on_azure,
}
