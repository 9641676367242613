"""What shows only in a process of its own: imports, instruction sets, signals, terminals."""

import contextlib
import io
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from fmgm.cli.main import main
from fmgm.core.builds import available
from fmgm.parallel import threads
from fmgm.parallel.threads import thread_count
from samples import mixed_table, weights_of

FMGM = [sys.executable, "-m", "fmgm"]


def run(*arguments, stdin="", **environment):
    return subprocess.run(
        arguments, input=stdin, capture_output=True, text=True, env=os.environ | environment
    )


def test_help_imports_neither_numpy_nor_pandas():
    result = run(*FMGM, "--help", PYTHONPROFILEIMPORTTIME="1")
    assert "Usage" in result.stdout and "click" in result.stderr
    assert "numpy" not in result.stderr and "pandas" not in result.stderr


@pytest.mark.parametrize("command", main.commands)
def test_every_command_has_an_example(cli, command):
    assert f"fmgm {command} " in cli(command, "--help").stdout.partition("Example")[2]


@pytest.mark.parametrize(
    "command", [("fit", "--lambda", "0.03", "--tol", "1e-10"), ("compare", "--permutations", "9")]
)
def test_every_instruction_set_agrees(command):
    data = mixed_table((0, 3, 0, 2, 7, 0, 13, 4) * 2, rows=(140, 133)).to_csv(index=False)
    tables = []
    for name in available():
        assert f"({name} core)" in run(*FMGM, "--version", FMGM_ISA=name).stdout
        result = run(*FMGM, *command, "--groups", "group", stdin=data, FMGM_ISA=name)
        tables.append(pd.read_csv(io.StringIO(result.stdout)))
    assert "baseline" in available() and len(tables[0]) > 5
    for table in tables[1:]:
        assert table["change"].equals(tables[0]["change"])
        np.testing.assert_allclose(weights_of(table), weights_of(tables[0]), atol=1e-7)


def test_only_one_core_is_loaded():
    code = "import sys, fmgm.core.builds; fmgm.core.builds.module(); print(*sys.modules)"
    assert run(sys.executable, "-c", code).stdout.count("fmgm._core_") == 1


def test_an_unknown_instruction_set_is_refused():
    result = run(*FMGM, "--version", FMGM_ISA="sse9")
    assert result.returncode == 2 and "baseline" in result.stderr


def test_default_threads_respect_the_job(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(threads, "cpu_quotas", list)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "64")
    assert thread_count(None) == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "6")
    assert thread_count(None) == 6
    monkeypatch.setenv("OMP_NUM_THREADS", "3,2")
    assert (thread_count(None), thread_count(12)) == (3, 12)


@pytest.mark.parametrize("how", [("--lambda", "1e-6"), ("--lambdas", "1e-6")])
def test_ctrl_c_ends_an_endless_fit(tmp_path, how):
    mixed_table((0,) * 300, rows=(30, 30)).to_csv(data := tmp_path / "data.csv", index=False)
    endless = ("--tol", "1e-14", "--max-iter", "1000000000", "--threads", "2")
    with subprocess.Popen(
        [*FMGM, "fit", data, "--groups", "group", *how, *endless],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if "variables" in line)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_a_terminal_gets_a_usage_hint_and_not_a_wait():
    with contextlib.ExitStack() as stack:
        for descriptor in (ends := pty.openpty()):
            stack.callback(os.close, descriptor)
        result = subprocess.run([*FMGM, "fit"], stdin=ends[1], capture_output=True, timeout=60)
    assert result.returncode == 2 and b"name a table" in result.stderr
