"""Dask clusters that are encrypted, pre-empted or frozen."""

import logging
import signal

import numpy as np
import pytest
import trustme
from cluster_support import PATIENCE, Cluster, Processes, SquareJob, squares, stored, wait_until
from distributed import Client

import fmgm
from fmgm.parallel import dask_health, dask_workers
from fmgm.parallel.runner import Runner

TLS = "DASK_DISTRIBUTED__COMM__TLS__"
ENCRYPTED = {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True"}
# Dask then gives a task up at its first lost worker, and not its fourth, which saves starting 12.
IMPATIENT = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}


def certificates(folder):
    """Dask's settings for a new authority."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(ca := folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        own := folder / "own.pem"
    )
    roles = {f"{TLS}{role}__CERT": str(own) for role in ("SCHEDULER", "WORKER", "CLIENT")}
    return roles | {f"{TLS}CA_FILE": str(ca)}


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    settings = certificates(folder := tmp_path_factory.mktemp("tls"))
    with Processes() as processes:
        yield Cluster(processes, folder, settings | ENCRYPTED, "tls"), settings


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    with Processes() as processes:
        yield Cluster(processes, tmp_path_factory.mktemp("plain"), IMPATIENT)


@pytest.fixture
def add_worker(plain, request):
    """To the plain cluster, which is left empty again."""
    workers = []
    with Client(plain.address, set_as_default=False) as client:

        def add(**options):
            before = set(client.nthreads())
            workers.append(plain.add_worker(f"{request.node.name}-{len(workers)}", **options))
            wait_until(lambda: set(client.nthreads()) - before)
            return workers[-1]

        yield add
        for worker in workers:
            worker.kill()
        wait_until(lambda: not client.nthreads())


def test_tls_gives_the_same_bytes(secure, processes, long_run):
    cluster, settings = secure
    cluster.add_worker("secure", env=settings | ENCRYPTED)
    arguments, expected = long_run("steps")
    run = processes.start("fmgm", *arguments, "--scheduler", cluster.file, env=settings | ENCRYPTED)
    output, log = run.communicate(timeout=PATIENCE)
    assert (run.returncode, output) == (0, expected), log


@pytest.mark.parametrize(
    "fault",
    ["no TLS here", "no TLS there", "required", "no certificate", "other authority", "lost file"],
)
def test_a_mismatch_of_encryption_is_one_sentence(
    secure, plain, processes, long_run, tmp_path, fault
):
    cluster, settings = secure
    address, environment = {
        "no TLS here": (cluster.address.replace("tls:", "tcp:"), {}),
        "no TLS there": (plain.address.replace("tcp:", "tls:"), settings),
        "required": (plain.address, settings | ENCRYPTED),
        "no certificate": (cluster.address, {}),
        "other authority": (cluster.address, certificates(tmp_path)),
        "lost file": (cluster.address, settings | {f"{TLS}CA_FILE": str(tmp_path / "absent")}),
    }[fault]
    run = processes.start("fmgm", *long_run("steps")[0], "--scheduler", address, env=environment)
    (line,) = run.communicate(timeout=PATIENCE)[1].decode().splitlines()
    assert run.returncode == 2
    assert address in line and "distributed.comm.tls" in line


def test_any_number_of_workers_may_be_lost_while_tasks_get_done(
    plain, add_worker, held_squares, tmp_path
):
    result = held_squares.start(plain.address, checkpoint=tmp_path / "work")
    for task in range(3):
        worker = add_worker(threads=4)
        wait_until(lambda left=4 - task: held_squares.begun() == left)
        (tmp_path / f"hold-{task}").unlink()
        wait_until(lambda done=task + 1: len(stored(tmp_path / "work")) == done)
        worker.kill()
        worker.wait()
        held_squares.forget()
    held_squares.release()
    add_worker()
    assert result.result(PATIENCE) == [0, 1, 4, 9]


def test_a_run_that_only_loses_workers_ends_and_names_both_causes(plain, add_worker, held_squares):
    result = held_squares.start(plain.address)
    for _ in range(dask_workers.MOST_FRUITLESS_ATTEMPTS):
        worker = add_worker(threads=4)
        wait_until(lambda: held_squares.begun() == 4)
        worker.kill()
        worker.wait()
        held_squares.forget()
    with pytest.raises(fmgm.InputError, match=r"3 Dask workers in a row .* queue .* memory"):
        result.result(PATIENCE)


@pytest.fixture
def quick_to_judge(monkeypatch):
    monkeypatch.setattr(dask_health, "SECONDS_UNTIL_SILENT", 2.5)
    monkeypatch.setattr(dask_health, "SECONDS_TO_ANSWER", 1)
    monkeypatch.setattr(dask_workers, "SECONDS_BETWEEN_LOOKS", 0.2)


def test_a_frozen_worker_holds_up_neither_start_nor_end(plain, add_worker, quick_to_judge, caplog):
    add_worker()
    add_worker().send_signal(signal.SIGSTOP)
    with caplog.at_level(logging.INFO, "fmgm"):
        found = squares(Runner(scheduler=plain.address), SquareJob(np.arange(6)))
    assert found == [0, 1, 4, 9, 16, 25]
    assert "going on without an answer from tcp://127.0.0.1" in caplog.text


def test_tasks_leave_a_worker_that_freezes_with_the_only_copy_of_the_data(
    plain, add_worker, held_squares, quick_to_judge
):
    frozen, result = add_worker(), held_squares.start(plain.address)
    wait_until(held_squares.begun)
    frozen.send_signal(signal.SIGSTOP)
    held_squares.release()
    add_worker()
    assert result.result(PATIENCE) == [0, 1, 4, 9]
