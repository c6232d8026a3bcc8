"""What a change to an archive must keep, and survive, in each kind of object store."""

import base64
import io
import random
import uuid

import pytest

import dnafmt
from dnafmt.storage.places import open_sink, open_source
from dnafmt.storage.remote.stores import parts
from dnafmt.storage.remote.stores.s3 import S3Upload
from tests.support.fasta import Pipe, decompress
from tests.support.real_stores import azure_client

MIB = 1 << 20
NOISE = random.Random(0).randbytes(11 * MIB)

pytestmark = pytest.mark.filterwarnings("ignore:.*in one stream")


@pytest.fixture(scope="module", params=[1000, len(NOISE)], ids=["written anew", "in place"])
def old(request, tmp_path_factory):
    """A collection, and its first member's text."""
    path, text = tmp_path_factory.mktemp("old") / "x.dnx", NOISE[: request.param]
    dnafmt.compress(io.BytesIO(text), path, member="first")
    dnafmt.compress(io.BytesIO(b"second"), path, member="second", append=True)
    return path.read_bytes(), text


def add(store, name, text, **options):
    options |= {"member": name, "storage_options": store.options}
    dnafmt.compress(io.BytesIO(text), store.url("x.dnx"), append=True, **options)


def append(store):
    add(store, "third", b"third")
    return b"secondthird"


def replace(store):
    add(store, "second", b"other", replace=True)
    return b"other"


def remove(store):
    dnafmt.remove(store.url("x.dnx"), "second", storage_options=store.options)
    return b""


each_change = pytest.mark.parametrize("change", [append, replace, remove])


def put(store, data):
    with open_sink(store.url("x.dnx"), store.options, overwrite=True) as sink:
        sink.write(data)


def text_in(store):
    with open_source(store.url("x.dnx"), store.options) as source:
        return decompress(bytes(source.read(0, source.size)))


def s3_call(store, method, **arguments):
    key = store.url("x.dnx").removeprefix("s3://lab/")
    return store.filesystem.call_s3(method, Bucket="lab", Key=key, **arguments)


def with_arguments(store, **arguments):
    return store._replace(options={**store.options, "s3_additional_kwargs": arguments})


@pytest.fixture
def blob(azurite):
    with azure_client(azurite.options) as container:
        yield container.get_blob_client(azurite.url("x.dnx").removeprefix("az://lab/"))


@each_change
@pytest.mark.parametrize("kind", ["s3", "minio"])
def test_an_s3_object_keeps_its_properties(request, kind, old, change):
    store, tags = request.getfixturevalue(kind), "grant=a%20b%2Bc&owner=lab"
    given = {
        "ServerSideEncryption": "aws:kms",
        "SSEKMSKeyId": "lab-key",
        "StorageClass": "REDUCED_REDUNDANCY",
        "ContentType": "application/x-dnx",
        "CacheControl": "no-store",
    }
    metadata = {"sample": "A7", "md5chksum": "of the old bytes"}
    s3_call(store, "put_object", Body=old[0], Tagging=tags, Metadata=metadata, **given)
    before = s3_call(store, "head_object")
    rest = change(store)
    after = s3_call(store, "head_object")
    assert {name: after.get(name) for name in given} == {name: before[name] for name in given}
    assert after["Metadata"] == {"sample": "A7"}
    tag_set = s3_call(store, "get_object_tagging")["TagSet"]
    assert {tag["Key"]: tag["Value"] for tag in tag_set} == {"grant": "a b+c", "owner": "lab"}
    assert text_in(store) == old[1] + rest


@each_change
def test_tags_that_cannot_be_read_stop_the_change(s3, s3_server, old, change):
    s3_call(s3, "put_object", Body=old[0], Tagging="owner=lab", ContentType="a/b")
    s3_server.refuses = lambda _method, query: query.startswith("tagging")
    with pytest.raises(dnafmt.DnxError, match=r"tags.*would be lost.*s3:GetObjectTagging"):
        change(s3)
    assert s3.get("x.dnx") == old[0]
    change(with_arguments(s3, Tagging="owner=core", ContentType="c/d"))
    s3_server.refuses = None
    assert s3_call(s3, "get_object_tagging")["TagSet"] == [{"Key": "owner", "Value": "core"}]
    assert s3_call(s3, "head_object")["ContentType"] == "c/d"


def test_a_copy_is_given_the_customers_key(s3):
    store = with_arguments(s3, SSECustomerAlgorithm="AES256", SSECustomerKey="k" * 32)
    add(store, "first", NOISE)
    add(store, "second", b"second")
    keys = []
    store.filesystem.s3.meta.events.register(
        "before-send.s3.UploadPartCopy",
        lambda request, **_: keys.append(
            request.headers.get("x-amz-copy-source-server-side-encryption-customer-key")
        ),
    )
    append(store)
    assert keys == [base64.b64encode(b"k" * 32)]


@each_change
def test_a_gcs_object_keeps_its_properties(strict_gcs, strict_gcs_server, old, change):
    put(strict_gcs, old[0])
    given = strict_gcs_server.properties["folder/x.dnx"] = {
        "storageClass": "COLDLINE",
        "kmsKeyName": "projects/p/locations/l/keyRings/r/cryptoKeys/k/cryptoKeyVersions/1",
        "metadata": {"sample": "A7"},
        "contexts": {"custom": {"owner": {"value": "lab"}}},
        "contentType": "application/x-dnx",
    }
    rest = change(strict_gcs)
    assert strict_gcs_server.properties["folder/x.dnx"] == given
    assert text_in(strict_gcs) == old[1] + rest
    assert list(strict_gcs_server.objects) == ["folder/x.dnx"]


@each_change
def test_a_blob_keeps_its_properties(azurite, blob, old, change):
    from azure.storage.blob import ContentSettings

    put(azurite, old[0])
    blob.set_http_headers(ContentSettings("application/x-dnx", content_md5=b"of the old bytes"))
    blob.set_blob_metadata({"sample": "A7"})
    blob.set_blob_tags({"grant": "a b+c"})
    blob.set_standard_blob_tier("Cool")
    rest = change(azurite)
    after = blob.get_blob_properties()
    assert (after.metadata, after.blob_tier) == ({"sample": "A7"}, "Cool")
    assert after.content_settings.content_type == "application/x-dnx"
    assert after.content_settings.content_md5 != b"of the old bytes"
    assert blob.get_blob_tags() == {"grant": "a b+c"}
    assert text_in(azurite) == old[1] + rest


def stage(blob, ids, data):
    """With the very IDs given, which the SDK would otherwise take for text."""
    step = -(-len(data) // len(ids))
    names = [base64.b64encode(id_).decode() for id_ in ids]
    for number, name in enumerate(names):
        block = data[number * step :][:step]
        blob._client.block_blob.stage_block(name, len(block), block)
    return names


BLOCK_IDS = {
    "offsets": [b"%032d" % n for n in range(3)],
    "short": [b"%06d" % n for n in range(3)],
    "long": [b"%064d" % n for n in range(3)],
    "rclone": [b"\xff\xfe" * 4 + n.to_bytes(8) for n in range(3)],  # not UTF-8
}


@pytest.mark.parametrize("is_interrupted", [False, True])
@pytest.mark.parametrize("client", BLOCK_IDS)
def test_a_blob_of_another_client_takes_appends(azurite, blob, old, client, is_interrupted):
    from azure.storage.blob._generated.models import BlockLookupList

    names = stage(blob, BLOCK_IDS[client], old[0])
    blob._client.block_blob.commit_block_list(BlockLookupList(latest=names))
    if is_interrupted:
        stage(blob, BLOCK_IDS[client][:2], b"an overwrite that was never committed")
    rest = append(azurite)
    add(azurite, "fourth", b"!")
    assert text_in(azurite) == old[1] + rest + b"!"


@pytest.mark.parametrize("client", BLOCK_IDS)
def test_abandoned_blocks_do_not_harm_a_blob_of_ours(azurite, blob, old, client):
    put(azurite, old[0])
    stage(blob, BLOCK_IDS[client], b"an overwrite that was never committed")
    rest = append(azurite)
    assert text_in(azurite) == old[1] + rest


def test_a_blob_that_adlfs_wrote_is_not_sent_again(azurite, azurite_server, blob):
    dnafmt.compress(io.BytesIO(NOISE), local := io.BytesIO(), member="first", profile="small")
    ids = [uuid.uuid4().hex for _ in range(2)]
    for id_, block in zip(ids, (local.getvalue()[:-99], local.getvalue()[-99:]), strict=True):
        blob.stage_block(id_, block)
    blob.commit_block_list(ids)
    azurite_server.requests.clear()
    add(azurite, "second", b"second")
    assert sum(request.sent for request in azurite_server.requests) < MIB
    assert text_in(azurite) == NOISE + b"second"


@each_change
def test_a_commit_whose_reply_is_lost_is_a_success(strict, old, change):
    store, server = strict
    put(store, old[0])
    server.loses_reply = True
    rest = change(store)
    assert not server.loses_reply
    assert text_in(store) == old[1] + rest


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("size", [10, len(NOISE)])
def test_so_it_is_for_a_new_object(strict, overwrite, size):
    store, server = strict
    server.loses_reply = True
    options = {"overwrite": overwrite, "storage_options": store.options}
    dnafmt.compress(io.BytesIO(NOISE[:size]), store.url("x.dnx"), **options)
    assert not server.loses_reply
    assert text_in(store) == NOISE[:size]


def test_a_rival_object_of_the_same_size_is_not_taken_for_ours(strict):
    store, server = strict
    server.before_commit = lambda: put(store, b"theirs, with the same end")
    with (
        pytest.raises(FileExistsError),
        open_sink(store.url("x.dnx"), store.options, overwrite=False) as sink,
    ):
        sink.write(b"ours!!, with the same end")


def test_a_lost_reply_that_cannot_be_checked_is_not_called_a_conflict(s3, s3_server):
    add(s3, "first", b"first")
    s3_server.loses_reply = True
    with pytest.raises(dnafmt.DnxError, match="may have taken it"):
        append(with_arguments(s3, StorageClass="GLACIER"))


@pytest.mark.parametrize("algorithm", ["CRC32", "SHA256"])
@pytest.mark.parametrize("kind", ["s3", "minio"])
def test_parts_may_have_checksums(request, kind, algorithm, monkeypatch):
    monkeypatch.setattr(parts, "DEFAULT_PART", 5 * MIB)
    store = with_arguments(request.getfixturevalue(kind), ChecksumAlgorithm=algorithm)
    options = {"member": "first", "storage_options": store.options}
    dnafmt.compress(Pipe(NOISE, MIB), store.url("x.dnx"), **options)
    add(store, "second", b"second")
    rest = append(store)
    assert text_in(store) == NOISE + rest


def assert_must_be_restored(store):
    options = {"storage_options": store.options}
    for use in (
        append,
        remove,
        lambda store: dnafmt.Archive(store.url("x.dnx"), **options),
        lambda store: dnafmt.decompress(store.url("x.dnx"), io.BytesIO(), **options),
        lambda store: dnafmt.compress(store.url("x.dnx"), io.BytesIO(), **options),
    ):
        with pytest.raises(PermissionError, match="must be restored first"):
            use(store)


@pytest.mark.parametrize("storage_class", ["GLACIER", "DEEP_ARCHIVE"])
def test_an_object_in_glacier_must_be_restored_first(s3, storage_class):
    add(with_arguments(s3, StorageClass=storage_class), "first", b"first")
    assert_must_be_restored(s3)


def test_an_archived_blob_must_be_restored_first(azurite, blob):
    add(azurite, "first", b"first")
    blob.set_standard_blob_tier("Archive")
    assert_must_be_restored(azurite)


def test_any_number_of_ranges_can_be_joined(minio, minio_server, monkeypatch):
    monkeypatch.setattr(S3Upload, "most_parts", 10)
    monkeypatch.setattr(parts, "SMALL_PART", 5 * MIB)
    url, size, count = minio.put("part", NOISE), len(NOISE), 8
    with (
        open_source(url, minio.options) as source,
        open_sink(minio.url("x"), minio.options, overwrite=True, size_bound=9 * size) as sink,
    ):
        for _ in range(count):
            sink.write(b"between")
            sink.copy(source, 0, size)
    uploads = [request for request in minio_server.requests if "partNumber" in request.query]
    assert len(uploads) <= 10
    assert 0 < sum(request.sent for request in uploads) < (count - 2) * size
    assert minio.get("x") == (b"between" + NOISE) * count
