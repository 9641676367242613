import signal
import socket

import pytest
from cluster_support import (
    COMMANDS,
    PATIENCE,
    Cluster,
    Processes,
    stored,
    wait_until,
)
from distributed import Client

import fmgm
from fmgm.core import builds
from fmgm.parallel import dask_connection

KEEP_COPIES = {"DASK_DISTRIBUTED__SCHEDULER__ACTIVE_MEMORY_MANAGER__START": "False"}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """With one worker of two threads, which outlives every test."""
    with Processes() as processes:
        started = Cluster(processes, tmp_path_factory.mktemp("dask"), KEEP_COPIES)
        started.add_worker("steady", threads=2)
        yield started


@pytest.fixture
def client(cluster):
    with Client(cluster.address, set_as_default=False) as connected:
        wait_until(lambda: list(connected.nthreads().values()) == [2])
        yield connected


@pytest.fixture
def second_worker(cluster, client, request):
    worker = cluster.add_worker(request.node.name)
    client.wait_for_workers(2, PATIENCE)
    yield worker
    worker.kill()


@pytest.fixture
def without_fmgm(tmp_path):
    (tmp_path / "fmgm.py").write_text("raise ModuleNotFoundError('no module named fmgm')")
    return {"PYTHONPATH": str(tmp_path)}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_worker_killed_mid_run_changes_no_byte(
    cluster, second_worker, long_run, processes, tmp_path, name
):
    arguments, expected = long_run(name)
    scheduler = cluster.file if name == "cv" else cluster.address
    run = processes.start("fmgm", *arguments, "--scheduler", scheduler, "--checkpoint", tmp_path)
    wait_until(lambda: stored(tmp_path) or run.poll() is not None)
    second_worker.kill()
    before = len(stored(tmp_path))
    output, log = run.communicate(timeout=PATIENCE)
    assert (run.returncode, output) == (0, expected), log
    assert b"Dask: 2 workers, 3 threads" in log
    assert before < len(stored(tmp_path))


def test_the_data_travels_once_and_the_client_is_left_open_and_empty(
    client, second_worker, small_frame
):
    def fetches():
        return sum(client.run(lambda dask_worker: len(dask_worker.transfer_incoming_log)).values())

    before = fetches()
    table = fmgm.steps(small_frame, groups="status", scheduler=client).table
    assert table.equals(fmgm.steps(small_frame, groups="status").table)
    assert fetches() - before == 1  # one worker has it from the scheduler, the other from that one
    wait_until(lambda: not client.who_has())


def test_a_worker_runs_a_task_a_thread(client, held_squares):
    result = held_squares.start(client)
    wait_until(lambda: held_squares.begun() == 2)
    assert [*client.run(lambda dask_worker: dask_worker.state.executing_count).values()] == [2]
    held_squares.release()
    assert result.result(PATIENCE) == [0, 1, 4, 9]


def test_tasks_wait_for_workers_and_outlive_all_of_them(processes, tmp_path, held_squares):
    empty = Cluster(processes, tmp_path)
    result = held_squares.start(empty.address.removeprefix("tcp://"))
    first = empty.add_worker("first")
    wait_until(held_squares.begun)
    first.kill()
    first.wait()
    held_squares.release()
    empty.add_worker("second")
    assert result.result(PATIENCE) == [0, 1, 4, 9]


def test_ctrl_c_takes_the_tasks_off_the_cluster(cluster, client, long_run, processes, tmp_path):
    options = ("--subsamples", 2000, "--scheduler", cluster.address, "--checkpoint", tmp_path)
    run = processes.start("fmgm", *long_run("steps")[0], *options)
    wait_until(lambda: stored(tmp_path) or run.poll() is not None)
    run.send_signal(signal.SIGINT)
    _, log = run.communicate(timeout=PATIENCE)
    assert run.returncode == 130, log
    assert b"Traceback" not in log
    wait_until(
        lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
    )


def test_a_worker_of_another_build_is_refused_before_the_data_is_looked_at(client, monkeypatch):
    monkeypatch.setattr(builds, "instruction_set", lambda: "other")
    with pytest.raises(fmgm.InputError, match=r"worker at tcp://127.* other core.*FMGM_ISA"):
        fmgm.steps(None, scheduler=client)
    monkeypatch.setattr(fmgm, "__version__", "99.0")
    with pytest.raises(fmgm.InputError, match=r"worker at tcp://127.* this is fmgm 99\.0"):
        fmgm.steps(None, scheduler=client)


def test_a_worker_without_fmgm_is_refused(cluster, client, without_fmgm):
    worker = cluster.add_worker("bare", env=without_fmgm)
    client.wait_for_workers(2, PATIENCE)
    try:
        with pytest.raises(fmgm.InputError, match=r"worker at tcp://127.* cannot run fmgm"):
            fmgm.steps(None, scheduler=client)
    finally:
        worker.kill()


def test_a_scheduler_without_fmgm_is_refused(processes, tmp_path, without_fmgm):
    bare = Cluster(processes, tmp_path, without_fmgm)
    with pytest.raises(fmgm.InputError, match="scheduler cannot run fmgm"):
        fmgm.steps(None, scheduler=bare.address)


def test_the_loss_of_the_scheduler_is_an_error(processes, tmp_path, held_squares, monkeypatch):
    monkeypatch.setattr(dask_connection, "PATIENCE_SECONDS", 3)
    doomed = Cluster(processes, tmp_path)
    doomed.add_worker("only")
    result = held_squares.start(doomed.address)
    wait_until(held_squares.begun)
    doomed.scheduler.kill()
    with pytest.raises(fmgm.InputError, match="scheduler was lost"):
        result.result(PATIENCE)


def test_an_unreachable_scheduler_is_an_error(small_run, monkeypatch):
    monkeypatch.setattr(dask_connection, "PATIENCE_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = small_run("steps", "--scheduler", address)
    assert result.exit_code == 2
    assert f"cannot reach a Dask scheduler at {address}" in result.stderr


def test_ctrl_c_ends_the_wait_for_a_silent_scheduler(processes, long_run):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(PATIENCE)
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        run = processes.start("fmgm", *long_run("steps")[0], "--scheduler", address)
        with silent.accept()[0]:
            run.send_signal(signal.SIGINT)
            _, log = run.communicate(timeout=PATIENCE)
    assert (run.returncode, log) == (130, b"interrupted\n")


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), ("[]", "holds no address")])
def test_a_bad_scheduler_file_is_an_error(small_run, tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(dask_connection, "PATIENCE_SECONDS", 0)
    if content:
        (tmp_path / "scheduler.json").write_text(content)
    result = small_run("steps", "--scheduler", tmp_path / "scheduler.json")
    assert result.exit_code == 2
    assert cause in result.stderr
