"""`dnafmt serve`, asked by samtools and by plain HTTP."""

import base64
import hashlib
import io
import json
import re
import socket
import time
from contextlib import ExitStack, closing
from http.client import HTTPConnection, IncompleteRead
from pathlib import Path
from urllib.parse import quote

import pytest

import dnafmt
from tests.support.fasta import bases, compress, fasta
from tests.support.programs import PATIENCE, call, running
from tests.support.references import alignments, read_pairs, samtools_index

pytestmark = pytest.mark.xdist_group("serve")

ODD_NAME = '<script>"a&b\r\nSet-Cookie: x=%41 \udce9.fa'
GAPPED = "AC-gt*" * 400_000
FILES = {
    ODD_NAME: b"><img/src=x>'\nACGT\n",
    "page.html": b"<script>alert(1)</script>",
    "uneven.fa": b">u\nAC\nACGT\n",
    "gapped.fa": fasta({"g": GAPPED}),
}
SITE = "https://viewer.test"


@pytest.fixture(scope="module")
def server(genome, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    (folder / "x.fa.dnx").symlink_to(genome.dnx)
    (folder / "secret").write_text("not to be served")
    (folder / "cold.fa.dnx").write_bytes(compress(b">c\nGATTACA\n", profile="max"))
    for member, text in FILES.items():
        dnafmt.compress(io.BytesIO(text), folder / "set.dnx", "small", member=member, append=True)
    flags = ["--port", 0, "--allow-origin", SITE, "--allow-host", "lab.test"]
    with running("serve", "set.dnx", "x.fa.dnx", "cold.fa.dnx", *flags, cwd=folder) as process:
        yield process
    assert process.returncode == 0
    assert "Traceback" not in process.said


def get(server, path, method="GET", **headers):
    with closing(HTTPConnection(server.place.removeprefix("http://"), timeout=PATIENCE)) as link:
        link.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
        reply = link.getresponse()
        reply.body = reply.read()
        return reply


def md5_of(sequence):
    return hashlib.md5(sequence.upper().encode()).hexdigest()


def ga4gh_of(sequence):
    return (
        "SQ." + base64.urlsafe_b64encode(hashlib.sha512(sequence.encode()).digest()[:24]).decode()
    )


def test_files_and_their_ranges(server, genome, tmp_path):
    text, size = genome.text, len(genome.text)
    assert get(server, "/x.fa").body == text
    assert get(server, "/x.fa.fai").body == samtools_index(text, tmp_path)
    assert get(server, "/cold.fa.fai").body == b"c\t7\t3\t7\t8\n"
    head = get(server, "/x.fa", "HEAD")
    assert (head.status, head.headers["Content-Length"]) == (200, str(size))
    for asked, start, end in [
        ("49990-50010", 49990, 50011),
        ("-5", size - 5, size),
        ("9-", 9, size),
        ("0-9999999", 0, size),
    ]:
        reply = get(server, "/x.fa", Range=f"bytes={asked}", If_Range=head.headers["ETag"])
        assert (reply.status, reply.body) == (206, text[start:end])
        assert reply.headers["Content-Range"] == f"bytes {start}-{end - 1}/{size}"
    assert get(server, "/x.fa", Range=f"bytes={size}-").status == 416
    assert get(server, "/x.fa", Range="bytes=0-1", If_Range='"other"').body == text
    assert get(server, "/x.fa", If_None_Match=head.headers["ETag"]).status == 304
    refused = get(server, "/set/uneven.fa.fai")
    assert (refused.status, b"uneven" in refused.body) == (404, True)


def test_samtools_reads_regions_and_finds_the_reference_of_a_cram(server, genome, tmp_path):
    plain, regions = tmp_path / "plain.fa", ["chr2:49,001-51,000", "chr1:1-70"]
    samtools_index(genome.text, tmp_path)
    remote = call("samtools", "faidx", f"{server.place}/x.fa", *regions, cwd=tmp_path)
    assert remote.stdout == call("samtools", "faidx", plain, *regions).stdout
    reads = read_pairs(genome.records["chr2"])[0]
    sam = call("minimap2", "-a", "-x", "sr", plain, "-", stdin=reads).stdout
    cram = call(
        "samtools", "view", "-C", "-T", plain, "-", stdin=call("samtools", "sort", stdin=sam).stdout
    ).stdout
    expected = alignments(call("samtools", "view", "-T", plain, "-", stdin=cram).stdout)
    plain.unlink()
    assert call("samtools", "view", "-", stdin=cram, check=False).returncode
    found = call("samtools", "view", "-", stdin=cram, REF_PATH=f"{server.place}/sequence/%s")
    assert alignments(found.stdout) == expected


def test_refget(server, genome):
    sequence = genome.records["chrM"].upper()
    md5, ga4gh = md5_of(sequence), ga4gh_of(sequence)
    for name in (md5, md5.upper(), f"md5:{md5}", ga4gh, f"ga4gh:{ga4gh}"):
        reply = get(server, f"/sequence/{name}", Accept="text/plain")
        assert reply.body == sequence.encode()
    assert reply.headers["Content-Type"] == "text/vnd.ga4gh.refget.v2.0.0+plain; charset=us-ascii"
    part = get(server, f"/sequence/{md5}", Range="bytes=5-14")
    assert (part.status, part.body) == (206, sequence[5:15].encode())
    for query, expected in {
        "start=5&end=15": sequence[5:15],
        "start=7&end=7": "",
        "end=2": sequence[:2],
    }.items():
        reply = get(server, f"/sequence/{md5}?{query}")
        assert (reply.status, reply.body) == (200, expected.encode())
    facts = json.loads(get(server, f"/sequence/{ga4gh}/metadata").body)["metadata"]
    assert (facts["md5"], facts["ga4gh"], facts["length"]) == (md5, f"ga4gh:{ga4gh}", 999)
    assert json.loads(get(server, "/sequence/service-info").body)["type"]["version"] == "2.0.0"
    refusals = {
        "start=x": 400,
        "start=-1": 400,
        "start=1000": 400,
        "end=1000": 416,
        "start=999": 416,
        "start=999&end=999": 416,
        "start=999&end=5": 416,
        "start=9&end=3": 501,
    }
    assert {q: get(server, f"/sequence/{md5}?{q}").status for q in refusals} == refusals
    assert get(server, f"/sequence/{md5}?start=1", Range="bytes=1-2").status == 400
    assert get(server, f"/sequence/{md5}", Accept="text/html").status == 406
    assert get(server, f"/sequence/{'0' * 32}").status == 404


def test_a_client_of_the_first_version_of_refget_is_answered_in_it(server, genome):
    sequence, text = genome.records["chrM"].upper(), "text/vnd.ga4gh.refget.v1.0.0+plain"
    reply = get(server, f"/sequence/{md5_of(sequence)}", Accept=text)
    assert (reply.body.decode(), reply.headers["Content-Type"].split(";")[0]) == (sequence, text)
    info = get(server, "/sequence/service-info", Accept="application/vnd.ga4gh.refget.v1.0.0+json")
    assert json.loads(info.body)["service"]["supported_api_versions"] == ["1.0.0", "2.0.0"]


def test_cram_and_refget_each_get_the_letters_that_their_digest_covers(server):
    letters = re.sub("[-*]", "", GAPPED.upper())
    assert get(server, f"/sequence/{md5_of(GAPPED)}").body == GAPPED.upper().encode()
    assert get(server, f"/sequence/{ga4gh_of(letters)}").body == letters.encode()
    part = get(server, f"/sequence/{md5_of(letters)}?start=699001&end=1400003")
    assert part.body == letters[699_001:1_400_003].encode()


def test_names_stay_text(server):
    page = get(server, "/").body.decode()
    assert not re.search("<script|<img", page)
    assert "&lt;script&gt;" in page
    assert f"REF_PATH={server.place}/sequence/%s" in page
    links = re.findall(r'href="([^"]*)"', page)
    assert links[0] == "/set/" + quote(ODD_NAME, errors="surrogateescape")
    replies = [get(server, link) for link in links[: len(FILES)]]
    assert [reply.body for reply in replies] == list(FILES.values())
    for reply in replies:
        assert "Set-Cookie" not in reply.headers
        assert "html" not in reply.headers["Content-Type"]
        assert reply.headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize(
    "path", ["/secret", "/x.fa.dnx", "/set/../secret", "/%2e%2e/secret", "/set"]
)
def test_nothing_else_is_served(server, path):
    assert get(server, path).status == 404


def test_hosts_origins_and_methods(server):
    assert server.place.startswith("http://127.0.0.1:")
    hosts = {
        "localhost:9": 200,
        "[::1]": 200,
        "LAB.test": 200,
        "other.test": 403,
        "localhost.other.test": 403,
        "localhost:1<b>": 403,
    }
    assert {host: get(server, "/", Host=host).status for host in hosts} == hosts
    for method in ("GET", "OPTIONS"):
        allowed = get(server, "/cold.fa", method, Origin=SITE)
        assert allowed.headers["Access-Control-Allow-Origin"] == SITE
        for origin in ("https://other.test", "null"):
            refused = get(server, "/cold.fa", method, Origin=origin)
            assert (refused.status, refused.headers["Access-Control-Allow-Origin"]) == (403, None)
    assert get(server, "/cold.fa", "PUT").status == 405


def test_a_port_in_use_is_named(server, run, genome):
    port = server.place.rpartition(":")[2]
    code, _, err = run("serve", genome.dnx, "--port", port)
    assert (code, f"port {port}: cannot listen" in err) == (1, True)


def test_damage_cuts_a_reply_short(web):
    archive = bytearray(
        compress(fasta({"a": bases(100_000) * 30}), chunk_size=1 << 20, codec="pack2")
    )
    archive[len(archive) // 2] ^= 1
    with running("serve", web.put("x.fa.dnx", bytes(archive)), "--port", 0) as server:
        with pytest.raises(IncompleteRead):
            get(server, "/x.fa")
        assert get(server, "/x.fa", Range="bytes=1500000-1500001").status == 500
        assert get(server, "/x.fa", Range="bytes=0-1").body == b">a"
    assert "chunk 1" in server.said


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="needs Linux's /proc")
def test_slow_clients_and_those_that_hang_up_cost_little(tmp_path):
    with dnafmt.open(tmp_path / "x.fa.dnx", "wb", codec="pack2") as file:
        lines = fasta({"a": bases(600_000)})
        file.writelines([lines, *[lines[3:]] * 500])

    def figure(file, name):
        return int(
            re.search(rf"{name}:\s*(\d+)", Path(f"/proc/{server.pid}/{file}").read_text())[1]
        )

    def settle():
        before = None
        while before != (before := figure("io", "rchar")):
            time.sleep(0.3)

    with running("serve", tmp_path / "x.fa.dnx", "--port", 0, "-t", 2) as server:
        assert get(server, "/x.fa", Range="bytes=0-1").body == b">a"
        kilobytes, read = figure("status", "VmRSS"), figure("io", "rchar")
        with ExitStack() as clients:
            for _ in range(50):
                address = "127.0.0.1", int(server.place.rpartition(":")[2])
                client = clients.enter_context(socket.create_connection(address, PATIENCE))
                client.sendall(b"GET /x.fa HTTP/1.1\r\nHost: localhost\r\n\r\n")
                assert client.recv(12) == b"HTTP/1.1 200"
            settle()
        settle()
        assert figure("status", "VmHWM") - kilobytes < 200_000  # one whole reply is 305 MB
        assert figure("io", "rchar") - read < (tmp_path / "x.fa.dnx").stat().st_size / 2
    assert server.said == ""
