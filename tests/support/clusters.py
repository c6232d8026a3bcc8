"""Executors of every kind, on this machine."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

from tests.support.servers import HOST


@pytest.fixture(scope="module")
def dask():
    from distributed import Client, LocalCluster

    options = {"host": HOST, "dashboard_address": f"{HOST}:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("dask").get_executor(pure=False)
        return
    is_local = request.param == "threads"
    with (
        ThreadPoolExecutor(3) if is_local else ProcessPoolExecutor(2, get_context("spawn")) as pool
    ):
        yield pool


class Measuring(Executor):
    """Runs each task from its pickle, as another process would, and notes the sizes."""

    def __init__(self):
        self.sizes, self.result_sizes = [], []

    def submit(self, *call):
        sent, future = pickle.dumps(call), Future()
        self.sizes.append(len(sent))
        function, *arguments = pickle.loads(sent)
        result = pickle.dumps(function(*arguments))
        self.result_sizes.append(len(result))
        future.set_result(pickle.loads(result))
        return future


def mpi(folder, *arguments):
    launcher = [
        Path(sys.executable).with_name("mpiexec"),
        "-n",
        "3",
        sys.executable,
        "-m",
        "mpi4py.futures",
    ]
    local = {
        "HYDRA_LAUNCHER": "fork",
        "FI_PROVIDER": "tcp",
        "FI_TCP_IFACE": "lo",
        "UCX_TLS": "self,sm",
    }
    command = [launcher[0], "-hosts", HOST, *launcher[1:], "-m", "dnafmt", *arguments, "--mpi"]
    subprocess.run(
        command,
        cwd=folder,
        env=os.environ | local,
        stdin=subprocess.DEVNULL,
        check=True,
        timeout=300,
    )
