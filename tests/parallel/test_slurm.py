"""The manual's Slurm recipes, as it prints them, on a real Slurm."""

import re
from pathlib import Path

import psutil
import pytest
import slurm_node
from cluster_support import stored, wait_until

import fmgm

MANUAL = (Path(__file__).resolve().parents[2] / "docs/clusters.md").read_text("utf-8")


def printed_after(words):
    return re.findall(r"```sh\n(.*?)```", MANUAL[MANUAL.index(words) :], re.DOTALL)


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    if reason := slurm_node.why_not():
        pytest.skip(reason)
    with slurm_node.running(tmp_path_factory.mktemp("slurm")) as node:
        yield node


@pytest.fixture
def expected(tmp_path, cli):
    """What the scripts' command writes without Slurm."""
    fmgm.simulate().data.to_csv(data := tmp_path / "data.csv", index=False)
    edges = cli("fit", data, "--groups", "status", "--select", "steps").stdout_bytes
    assert edges.count(b"\n") > 50
    return edges


def test_an_array_and_its_gather(slurm, expected, tmp_path):
    script, submission = printed_after("`array.sh`")[:2]
    (tmp_path / "array.sh").write_text(script)
    slurm.shell(submission, tmp_path)
    slurm.wait_for_jobs()
    shards = [log.read_text() for log in tmp_path.glob("slurm-*_*.out")]
    (gather,) = [log.read_text() for log in tmp_path.glob("slurm-*.out") if "_" not in log.name]
    assert ["of 10 is done" in log for log in shards] == [True] * 10, shards
    assert "found 20 of 20 subsamples" in gather
    assert (tmp_path / "edges.csv").read_bytes() == expected


def test_a_job_requeued_midway_resumes(slurm, expected, tmp_path):
    (tmp_path / "one-node.sh").write_text(printed_after("`one-node.sh`")[0])
    job = slurm.shell("sbatch --parsable one-node.sh", tmp_path)
    wait_until(lambda: stored(tmp_path / "work"))
    command = psutil.Process(int((tmp_path / "fmgm.pid").read_text()))
    command.suspend()  # or it might finish before Slurm has acted
    kept = stored(tmp_path / "work")
    assert not (tmp_path / "edges.csv").exists()
    slurm.shell(f"scontrol requeue {job}")
    slurm.wait_for_jobs()
    assert re.search(r"JobState=COMPLETED.*Restarts=1", slurm.shell(f"scontrol -o show job {job}"))
    assert kept.items() < stored(tmp_path / "work").items()
    assert (tmp_path / "edges.csv").read_bytes() == expected
