import signal

import pytest
from cluster_support import PATIENCE, stored, wait_until


@pytest.mark.parametrize(
    ("name", "ending", "status"),
    [
        ("steps", signal.SIGKILL, -signal.SIGKILL),
        ("compare", signal.SIGTERM, -signal.SIGTERM),
        ("cv", signal.SIGINT, 130),
    ],
)
def test_a_stopped_run_resumes_to_the_same_bytes(
    long_run, processes, cli, tmp_path, name, ending, status
):
    arguments, expected = long_run(name)
    run = processes.start("fmgm", *arguments, "--checkpoint", tmp_path, "--threads", 1)
    wait_until(lambda: len(stored(tmp_path)) >= 2 or run.poll() is not None)
    run.send_signal(ending)
    output, log = run.communicate(timeout=PATIENCE)
    assert (run.returncode, output) == (status, b""), log
    assert b"Traceback" not in log
    kept = stored(tmp_path)

    resumed = cli(*arguments, "--checkpoint", tmp_path)
    assert resumed.stdout_bytes == expected
    assert "damaged" not in resumed.stderr
    assert kept.items() < stored(tmp_path).items()
