"""The recipes of docs/pipeline.md, with the real programs. Only their ports are changed."""

import json
import os
import queue
import re
import shlex
import shutil
import signal
import subprocess
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.browser import chromium_command
from tests.support.fasta import ROOT
from tests.support.programs import PATIENCE, TOOLS, call, need, need_fuse, need_programs, running
from tests.support.references import alignments, read_pairs
from tests.support.servers import serving

PAGE = (ROOT / "docs/pipeline.md").read_text()
IGV = TOOLS / "node_modules/igv/dist/igv.min.js"
REGION = "chr1:1,001-1,120"
# It tells the test of the single letters that are drawn, from left to right.
WATCHER = """<script>
let drawn = {}, timer;
for (const name of ["fillText", "strokeText"]) {
  const draw = CanvasRenderingContext2D.prototype[name];
  CanvasRenderingContext2D.prototype[name] = function (text, x, y) {
    if (/^[A-Za-z]$/.test(text)) {
      drawn[Math.round(x + 1e6)] = text;
      clearTimeout(timer);
      timer = setTimeout(() => fetch("/", {method: "POST", body: JSON.stringify(drawn)}), 300);
    }
    return draw.apply(this, arguments);
  };
}
</script>"""


def recipes(heading):
    section = re.search(rf"^#+ {heading}\n(.*?)(?=^#+ |\Z)", PAGE, re.M | re.S)[1]
    return re.findall(r"^```\w+\n(.*?)^```", section, re.M | re.S)


def shell(recipe):
    return call("bash", "-e", "-o", "pipefail", "-c", recipe).stdout


def serve(site="http://localhost:8080"):
    [line] = recipes("A server: serve")
    return running(
        *shlex.split(line.replace("8000", "0").replace("http://localhost:8080", site))[1:]
    )


def at_port_of(server, recipe):
    return recipe.replace(":8000", f":{server.place.rpartition(':')[2]}")


@pytest.fixture
def plain(genome, tmp_path, monkeypatch):
    """The archives and aligned.sam, in the current folder. The plain files are in this one."""
    need_programs("minimap2", "samtools")
    monkeypatch.chdir(tmp_path)
    names, folder = ["genome.fa", "reads_1.fq", "reads_2.fq"], tmp_path / "plain"
    for name, text in zip(names, [genome.text, *read_pairs(genome.records["chr1"])], strict=True):
        (tmp_path / name).write_bytes(text)
    shell(*recipes("Feed a pipeline"))
    folder.mkdir()
    for name in names:
        shutil.move(name, folder)
    shell(*recipes("Paired alignment"))
    return folder


def test_paired_alignment(plain, tmp_path):
    expected = call("minimap2", "-a", "-x", "sr", *sorted(plain.iterdir())).stdout
    found = alignments((tmp_path / "aligned.sam").read_bytes())
    assert found == alignments(expected)
    assert sum(int(line.split()[1]) & 2 > 0 for line in found) == 120  # all are properly paired


def test_cram_is_written_through_a_mount_and_read_through_the_server(plain, tmp_path):
    need_fuse()
    region = call("samtools", "faidx", plain / "genome.fa", REGION).stdout
    start, use = recipes("A folder: mount")
    with running(*shlex.split(start)[1:]):
        assert shell(use) == region
    with serve() as server:
        assert shell(at_port_of(server, *recipes("CRAM"))) == region
    expected = call("samtools", "view", "-T", plain / "genome.fa", "aligned.cram").stdout
    assert alignments((tmp_path / "from-cram.sam").read_bytes()) == alignments(expected)


class _Site(SimpleHTTPRequestHandler):
    def do_POST(self):
        self.server.reports.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_error(410)

    def log_message(self, *_):
        pass


def test_igv_draws_the_bases_in_a_browser(plain, genome, tmp_path):
    need_programs("chromium")
    need(IGV.exists(), "igv.js; run `make test-tools`")
    shutil.copy(IGV, tmp_path)
    site = ThreadingHTTPServer(("127.0.0.1", 0), partial(_Site, directory=tmp_path))
    site.reports, site.handle_error = queue.Queue(), lambda *_: None
    with serving(site) as address, serve(address) as server:
        page = at_port_of(server, *recipes("A browser"))
        (tmp_path / "index.html").write_text(page.replace("<div", f"{WATCHER}<div", 1))
        command = [*chromium_command(tmp_path / "profile"), address]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, process_group=0) as browser:
            try:
                drawn = site.reports.get(timeout=PATIENCE)
            finally:
                os.killpg(browser.pid, signal.SIGKILL)
    letters = "".join(drawn[x] for x in sorted(drawn, key=int))
    assert genome.records["chr1"][1000:1040].upper() in letters.upper()


def test_the_workflow_rule(plain, tmp_path):
    (tmp_path / "Snakefile").write_text(*recipes("A workflow rule"))
    call("snakemake", "--cores", 1, XDG_CACHE_HOME=str(tmp_path / "cache"))
    expected = shell(f"samtools sort aligned.sam | samtools mpileup -f {plain}/genome.fa -")
    assert (tmp_path / "pileup.txt").read_bytes() == expected != b""
    assert not list(tmp_path.glob("work/*"))


def test_a_container(plain):
    if call("bwrap", "--unshare-all", "--ro-bind", "/", "/", "true", check=False).returncode:
        pytest.skip("this machine allows no containers")
    expected = call("samtools", "faidx", plain / "genome.fa", REGION).stdout
    assert shell(*recipes("A container")) == expected
