import numpy as np
import pytest
from cluster_support import COMMANDS, PATIENCE, SquareJob, squares, stored

import fmgm
from fmgm.parallel.runner import Runner


def replicates(folder):
    return {int(name.removesuffix(".npz").split("-")[1]) for name in stored(folder)}


@pytest.mark.parametrize("name", COMMANDS)
def test_shards_run_at_the_same_time_gather_to_the_same_bytes(
    long_run, processes, cli, tmp_path, name
):
    arguments, expected = long_run(name)
    arguments = [*arguments, "--checkpoint", tmp_path]
    shards = [processes.start("fmgm", *arguments, "--shard", f"{i}/2") for i in (1, 2)]
    for shard in shards:
        output, log = shard.communicate(timeout=PATIENCE)
        assert (shard.returncode, output) == (0, b""), log
        assert b"of 2 is done" in log
    done = stored(tmp_path)
    assert replicates(tmp_path) >= set(range(1, 6))
    assert cli(*arguments).stdout_bytes == expected
    assert done.items() <= stored(tmp_path).items()


@pytest.mark.parametrize("name", COMMANDS)
def test_shards_in_turn_leave_the_gather_nothing_to_compute(long_run, cli, tmp_path, name):
    arguments = [*long_run(name)[0], "--checkpoint", tmp_path]
    for shard in ("2/2", "1/2"):
        cli(*arguments, "--shard", shard)
    done = stored(tmp_path)
    assert cli(*arguments).stdout_bytes == long_run(name)[1]
    assert stored(tmp_path) == done


@pytest.mark.parametrize(
    "command", [("steps",), ("steps", "--lambdas", "0.1:0.5:4"), ("fit", "--select", "cv")]
)
def test_the_gather_computes_what_a_lost_shard_left(small_run, tmp_path, command):
    folder, output = tmp_path / "work", tmp_path / "out.csv"
    shard = small_run(*command, "--checkpoint", folder, "--shard", "2/3", "-o", output)
    assert shard.exit_code == 0
    assert not output.exists()
    assert {replicate % 3 for replicate in replicates(folder)} == {1}
    done = stored(folder)
    assert small_run(*command, "--checkpoint", folder).stdout == small_run(*command).stdout
    assert done.items() < stored(folder).items()


@pytest.mark.parametrize("name", ["steps", "cv"])
def test_a_shard_on_its_own_ends_near_where_the_whole_run_does(long_run, cli, tmp_path, name):
    def depth(folder, *options):
        cli(*long_run(name)[0], "--checkpoint", folder, *options)
        return len({file.split("-", 2)[2] for file in stored(folder)})

    assert depth(tmp_path / "share", "--shard", "1/12") - depth(tmp_path / "whole") in (0, 1)


def test_a_shard_with_one_subsample_borrows_a_second_only_if_it_sees_none(small_run, tmp_path):
    options = ("--subsamples", 4, "--checkpoint", tmp_path / "work")
    small_run("steps", *options, "--shard", "4/4")
    assert replicates(tmp_path / "work") == {3, 0}
    small_run("steps", *options, "--shard", "2/4")
    first_legs = {name for name in stored(tmp_path / "work") if name.split("-")[2] == "0"}
    assert {name.split("-")[1] for name in first_legs} == {"3", "0", "1"}


def test_a_shard_beyond_the_last_replicate_has_nothing_to_do(small_run, tmp_path):
    result = small_run("steps", "--checkpoint", tmp_path / "work", "--shard", "21/30")
    assert result.exit_code == 0
    assert "0 new tasks" in result.stderr
    assert not stored(tmp_path / "work")


@pytest.mark.parametrize("count", [1, 2, 7, 9])
def test_the_shares_cover_every_task_once(tmp_path, count):
    job, shares = SquareJob(np.arange(7)), []
    for number in range(1, count + 1):
        with pytest.raises(fmgm.ShardDone):
            squares(Runner(checkpoint=tmp_path / str(number), shard=(number, count)), job)
        shares.append(replicates(tmp_path / str(number)))
    assert sorted(index for share in shares for index in share) == list(range(7))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


def test_every_shard_imputes_the_same_values(small_frame, tmp_path):
    frame = small_frame.iloc[:, :8].copy()
    frame.iloc[::9, 2] = np.nan
    options = {"groups": "status", "missing": "impute", "subsamples": 4}
    for number in (1, 2):
        with pytest.raises(fmgm.ShardDone):
            fmgm.steps(frame, **options, checkpoint=tmp_path, shard=(number, 2), threads=number)
    gathered = fmgm.steps(frame, **options, checkpoint=tmp_path, threads=3)
    assert gathered.table.equals(fmgm.steps(frame, **options).table)


def test_grid_engines_job_outside_an_array_gathers(small_run, tmp_path):
    """The manual's recipe, where SGE_TASK_ID is a number in an array and `undefined` elsewhere."""
    for task_id in ("1", "undefined"):
        result = small_run("steps", "--checkpoint", tmp_path / "work", "--shard", f"{task_id}/2")
        assert result.exit_code == 0
    assert "found" in result.stderr
    assert result.stdout == small_run("steps").stdout
