"""What a container, a cluster job or the system forbids gives fewer threads, or one clear line."""

import os
import subprocess
import sys
import threading

import pytest

from dnafmt.execution import system_limits
from dnafmt.execution.workers import Workers, default_threads
from dnafmt.reading.budget import ReadBudget
from dnafmt.writing.settings import make_settings
from tests.support.fasta import LAMBDA, bases, compress, decompress, fasta
from tests.support.servers import HOST

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="these limits are Linux's")
MB = 10**6
VERSION_2 = "30 25 0:26 {root} {top} rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"
VERSION_1 = (
    "35 25 0:31 {root} {top}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "36 25 0:32 {root} {top}/memory rw master:9 - cgroup cgroup rw,memory"
)


@pytest.fixture
def in_cgroup(tmp_path, monkeypatch):
    """On a machine of 64 cores."""

    def forget():
        system_limits.usable_memory.cache_clear()
        system_limits._cpu_quotas.cache_clear()

    def enter(files, groups="0::/job/step", mounts=VERSION_2, root="/"):
        files = files | {"cgroup": groups, "mountinfo": mounts.format(root=root, top=tmp_path)}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        forget()

    monkeypatch.setattr(system_limits, "PROCESS", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _process: range(64), raising=False)
    yield enter
    forget()


def limits():
    return default_threads(), system_limits.usable_memory()


def test_the_tightest_group_above_the_process_counts(in_cgroup):
    in_cgroup({"job/step/cpu.max": "max 100000", "job/step/memory.max": "max"})
    assert limits() == (16, None)
    in_cgroup({"job/cpu.max": "250000 100000", "job/memory.max": 1000 * MB})
    assert limits() == (3, 900 * MB)
    in_cgroup({"job/step/memory.high": 500 * MB, "other/memory.max": 1})
    assert limits() == (3, 450 * MB)


@pytest.mark.parametrize(("root", "own"), [("/", "/docker/1"), ("/docker/1", "")])
def test_the_older_cgroups_inside_a_container_and_outside(in_cgroup, root, own):
    def enter(quota, memory):
        files = {
            f"cpu,cpuacct{own}/cpu.cfs_quota_us": quota,
            f"cpu,cpuacct{own}/cpu.cfs_period_us": 100_000,
            f"memory{own}/memory.limit_in_bytes": memory,
        }
        in_cgroup(files, "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1\n0::/", VERSION_1, root)

    enter(-1, 9223372036854771712)
    assert limits() == (16, None)
    enter(50_000, 200 * MB)
    assert limits() == (1, 180 * MB)


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_the_defaults_fit_the_limit(in_cgroup, profile):
    in_cgroup({})
    free, capped = make_settings(profile), make_settings(profile, memory=270 * MB)
    in_cgroup({"memory.max": 300 * MB})
    plan = make_settings(profile)
    assert (plan.profile.chunk_size, plan.memory, plan.most_threads) == (
        capped.profile.chunk_size,
        capped.memory,
        capped.most_threads,
    )
    assert make_settings(profile, has_remote_workers=True).most_threads is None
    assert ReadBudget.of(None).room == ReadBudget.of(270 * MB).room
    # An ample limit restrains only the threads, so the archive is the same as with none.
    in_cgroup({"memory.max": 8000 * MB})
    plan = make_settings(profile)
    assert (plan.profile.chunk_size, plan.memory) == (free.profile.chunk_size, free.memory)
    assert plan.most_threads * plan.profile.memory_per_byte * plan.profile.chunk_size < 7200 * MB


def test_a_limit_that_nobody_asked_for_refuses_nothing(in_cgroup):
    in_cgroup({"memory.max": 20 * MB})
    text = fasta({"x": bases(300_000)})
    assert decompress(compress(text, profile="small")) == text


@pytest.mark.parametrize("allowed", [0, 1])
def test_the_work_goes_on_when_no_more_threads_can_start(allowed, monkeypatch):
    started, start = [], threading.Thread.start

    def start_if_allowed(thread):
        if len(started) == allowed:
            raise RuntimeError("can't start new thread")
        started.append(start(thread))

    monkeypatch.setattr(threading.Thread, "start", start_if_allowed)
    with Workers(16) as workers:
        assert list(workers.map(n.__neg__ for n in range(50))) == list(range(0, -50, -1))


def test_the_threads_can_be_lowered_midway():
    """A collection may begin with tiny members, which let every thread start."""
    before = set(threading.enumerate())

    def tasks():
        for number in range(60):
            workers.limit(None if number < 30 else 2)
            yield number.__neg__

    with Workers(16) as workers:
        assert list(workers.map(tasks())) == list(range(0, -60, -1))
        assert len(set(threading.enumerate()) - before) == 2


def command(*words, before="", **variables):
    script = f"{before}\nimport sys; from dnafmt.cli import main; sys.exit(main())"
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, words)],
        env=os.environ | variables,
        capture_output=True,
        timeout=300,
    )


def assert_one_line(done, words):
    lines = done.stderr.decode().splitlines()
    assert (done.returncode, len(lines), words in lines[-1]) == (1, 1, True), lines


@on_linux
@pytest.mark.parametrize("profile", ["fast", "small"])
def test_under_ulimit(profile, tmp_path):
    def within(kilobytes):
        return f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({kilobytes << 10},) * 2)"

    (source := tmp_path / "x.fa").write_bytes(text := fasta({"x": bases(2_000_000)}) * 20)
    words = "compress", "-f", source, "--profile", profile, "-t", 16
    assert command(*words, before=within(800_000)).returncode == 0
    for output in ("-", tmp_path / "x.gz"):
        done = command(
            "decompress", f"{source}.dnx", "-o", output, "-t", 16, before=within(800_000)
        )
        assert (done.returncode, done.stdout) == (0, text if output == "-" else b"")
    assert_one_line(command(*words, before=within(90_000)), "ulimit")


NO_EXECUTABLE_MEMORY = """
import ctypes, sys
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):  # PR_SET_MDWE
    sys.exit(77)
"""


@on_linux
def test_where_memory_may_not_be_made_executable():
    words = "compress", LAMBDA, "-o", "-", "--profile", "small"
    done = command(*words, before=NO_EXECUTABLE_MEMORY)
    if done.returncode == 77:
        pytest.skip("this kernel cannot forbid it")
    if os.uname().machine == "x86_64":
        assert decompress(done.stdout) == LAMBDA.read_bytes()
    without_files = NO_EXECUTABLE_MEMORY + "import os; del os.memfd_create"
    assert_one_line(command(*words, before=without_files), "MemoryDenyWriteExecute")


FAILING_SPAWN = """
from mpi4py.futures import _core
def refuse(*_given):
    raise RuntimeError("Error in spawn call, error stack:\\nmore")
_core.client_spawn = refuse
"""


@pytest.mark.parametrize(
    ("how", "reason"),
    [
        ({"MPI4PY_LIBMPI": os.devnull}, "cannot load MPI library"),
        ({"PATH": ""}, "no mpiexec"),
        ({"before": FAILING_SPAWN, "SLURM_JOB_ID": "1"}, "Error in spawn call"),
    ],
)
def test_mpi_that_cannot_start(how, reason):
    done = command("compress", LAMBDA, "-o", "-", "--mpi", UCX_TLS="self,sm", **how)
    assert_one_line(done, reason)


CLOSING_SCHEDULER = """
import dnafmt, distributed
def close_it(*_given, executor, **_named):
    waiting = executor.submit(int)
    with distributed.Client(executor._client.scheduler.address, set_as_default=False) as other:
        other.shutdown()
    waiting.result()
dnafmt.verify = close_it
"""


def test_a_dask_scheduler_that_closes_or_is_not_there():
    from distributed import LocalCluster

    options = {"host": HOST, "dashboard_address": f"{HOST}:0", "silence_logs": 50}
    with LocalCluster(n_workers=0, protocol="tcp://", **options) as cluster:
        words = "verify", LAMBDA, "--scheduler", cluster.scheduler_address
        done = command(*words, before=CLOSING_SCHEDULER)
    assert_one_line(done, "scheduler has closed")
    assert_one_line(command("verify", LAMBDA, "--scheduler", "x://y"), "cannot reach")
