"""Studies on Dask clusters that the tests start on the loopback interface."""

import contextlib
import http.server
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest

from fpcore.study import Experiment, cluster, pools, run_study

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.usefixtures("no_plots")
MINE = Experiment("mine", (4, 4, 4), games=48, family="zero-sum", iterations=1000)
SMALL = ["mine", "--shape=2x2", "--games=4"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fpcore.study.plots.draw", lambda *_: None)
        return run_study(MINE, tmp_path_factory.mktemp("expected"), seed=7, threads=1).epsilon[0]


def loopback_cluster(workers, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
        **{"processes": False, "protocol": "tcp://"} | options,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_local_cluster_keeps_to_the_cores_outlives_a_worker_and_leaves_no_trace(
    tmp_path, expected, monkeypatch
):
    monkeypatch.setattr(pools, "usable_cores", lambda: 1)
    for name in ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "MALLOC_TRIM_THRESHOLD_"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PYTHONHASHSEED", "0")
    slots, clients, killed, real = set(), [], [], cluster.Cluster.slots

    def count_slots(self):
        clients.append(self._client)
        slots.add(count := real(self))
        return count

    def kill_a_worker(share):
        if not killed:
            assert dict(os.environ) == before
            if share > 0.1:
                killed.append(min(clients[0].run(os.getpid).values()))
                os.kill(killed[0], signal.SIGKILL)

    monkeypatch.setattr(cluster.Cluster, "slots", count_slots)
    before, handler = dict(os.environ), signal.getsignal(signal.SIGINT)
    with pytest.warns(UserWarning, match="cores, so|has no workers") as caught:
        result = run_study(MINE, tmp_path, seed=7, workers=64, progress=kill_a_worker)
    assert "cores, so" in str(caught[0].message)
    assert killed
    assert max(slots) == 2
    assert (dict(os.environ), signal.getsignal(signal.SIGINT)) == (before, handler)
    np.testing.assert_array_equal(result.epsilon[0], expected)


def test_a_workers_error_is_passed_on_and_a_lost_cluster_is_resumable(
    tmp_path, expected, monkeypatch
):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)
    with loopback_cluster(1) as running:

        def close_the_cluster(share):
            if share > 0:
                running.close()

        options = {"seed": 7, "scheduler": running.scheduler_address}
        with pytest.raises(ValueError, match="n_samples is only 2"):
            run_study(Experiment("bad", (2, 2), "fp++", n_samples=2), tmp_path / "a", **options)
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "RELEASE", "99.0")
            with pytest.raises(ValueError, match=r"worker at tcp:.* has fpcore .* fpcore 99\.0"):
                run_study(MINE, tmp_path / "b", **options)
        with pytest.raises(ConnectionError, match=r"scheduler was lost.*resumes"):
            run_study(MINE, tmp_path / "c", progress=close_the_cluster, **options)
    np.testing.assert_array_equal(run_study(MINE, tmp_path / "c").epsilon[0], expected)


WITHOUT_FPCORE = """
import asyncio, sys
sys.modules["fpcore"] = None
from distributed import Scheduler, Worker

async def serve():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(**options) as scheduler:
        async with Worker(scheduler.address, nthreads=1, **options):
            print(scheduler.address, flush=True)
            await asyncio.to_thread(sys.stdin.readline)
        print("the worker has left", flush=True)
        await asyncio.to_thread(sys.stdin.readline)

asyncio.run(serve())
"""


def test_workers_need_fpcore_but_the_scheduler_does_not_and_a_wait_is_explained(
    study, tmp_path, expected, monkeypatch
):
    monkeypatch.setattr(cluster, "_QUIET_SECONDS", 0.1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with contextlib.ExitStack() as stack:
        child = stack.enter_context(
            subprocess.Popen([sys.executable, "-c", WITHOUT_FPCORE], **pipes)
        )
        stack.callback(child.kill)
        address = child.stdout.readline().strip()
        status, _, err = study(*SMALL, "--out", tmp_path / "a", "--scheduler", address)
        assert (status, err.count("\n")) == (2, 1)
        assert "cannot import fpcore" in err
        print(file=child.stdin, flush=True)
        assert child.stdout.readline() == "the worker has left\n"

        loop, said = distributed.utils.LoopRunner(), []
        loop.start()
        stack.callback(loop.stop)

        async def join():
            return await distributed.Worker(
                address, nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
            )

        def send_a_worker(message, *_):
            if "no workers" in str(message):
                said.append(str(message))
                stack.callback(loop.run_sync, loop.run_sync(join).close)

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = send_a_worker
            result = run_study(MINE, tmp_path / "b", seed=7, scheduler=address)
    assert said == [f"the Dask cluster at {address} has no workers: waiting for one"]
    np.testing.assert_array_equal(result.epsilon[0], expected)


@contextlib.contextmanager
def port_of(kind):
    if kind == "dashboard":
        with loopback_cluster(0) as running:
            yield running.scheduler.http_server.port
    elif kind == "worker":
        with loopback_cluster(1) as running:
            yield running.workers[0].port
    elif kind == "web server":

        class Refuse(http.server.BaseHTTPRequestHandler):
            def handle(self):
                self.wfile.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")

        with http.server.HTTPServer(("127.0.0.1", 0), Refuse) as server:
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            try:
                yield server.server_port
            finally:
                server.shutdown()
    else:
        with socket.socket() as reserved:  # bound, so that nothing else can answer
            reserved.bind(("127.0.0.1", 0))
            if kind == "silent":
                reserved.listen()
            yield reserved.getsockname()[1]


@pytest.mark.parametrize(
    ("kind", "address", "advice"),
    [
        ("closed", "tcp://127.0.0.1:{}", "the scheduler's address"),
        ("silent", "127.0.0.1:{}", "no scheduler answers"),
        ("dashboard", "tcp://127.0.0.1:{}", "not its dashboard's"),
        ("web server", "tcp://127.0.0.1:{}", "not its dashboard's"),
        ("worker", "tcp://127.0.0.1:{}", "the scheduler's address"),
        ("closed", "http://127.0.0.1:{}/status", "not its dashboard's"),
        ("closed", "tls://127.0.0.1:{}", "distributed.comm.tls.ca-file"),
    ],
)
def test_what_is_no_scheduler_is_named_in_one_line(
    kind, address, advice, study, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with port_of(kind) as port:
        address = address.format(port)
        status, _, err = study(*SMALL, "--out", tmp_path, "--scheduler", address)
    assert (status, err.count("\n")) == (2, 1)
    assert f"cannot reach a Dask scheduler at {address}" in err
    assert advice in err


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_takes_its_certificates_from_dasks_configuration(tmp_path, expected):
    key, cert = str(tmp_path / "key.pem"), str(tmp_path / "cert.pem")
    request = ["openssl", "req", "-x509", "-nodes", "-subj", "/CN=localhost"]
    request += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    subprocess.run([*request, "-keyout", key, "-out", cert], check=True, capture_output=True)
    settings = {"distributed.comm.tls.ca-file": cert}
    for role in ("scheduler", "worker", "client"):
        settings[f"distributed.comm.tls.{role}"] = {"cert": cert, "key": key}
    with dask.config.set(settings), loopback_cluster(1, protocol="tls://") as running:
        assert running.scheduler_address.startswith("tls://")
        result = run_study(MINE, tmp_path / "out", seed=7, scheduler=running.scheduler_address)
    np.testing.assert_array_equal(result.epsilon[0], expected)


def test_without_dask_the_extra_is_named(study, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = study(*SMALL, "--out", tmp_path, "--workers=1")
    assert status == 2
    assert "[cluster]" in err


def test_a_script_without_a_main_guard_is_told_so(run_python, tmp_path):
    with pytest.raises(AssertionError, match="must call run_study under if __name__"):
        run_python(f"""
            from fpcore.study import Experiment, run_study
            run_study(Experiment("mine", (2, 2), games=4), {str(tmp_path / "out")!r}, workers=1)
        """)
