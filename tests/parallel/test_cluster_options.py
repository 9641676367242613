import subprocess
import sys

import pytest

import fmgm


@pytest.mark.parametrize("shard", ["0/4", "5/4", "1", "/4", "1/0", "-1/4", "1/2/3", "a/b", ""])
def test_a_shard_that_is_not_one_of_n_is_refused(small_run, tmp_path, shard):
    result = small_run("steps", "--checkpoint", tmp_path / "work", "--shard", shard)
    assert result.exit_code == 2
    assert "--shard must be I/N with I from 1 to N" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shard": "1/2"}, "--shard needs --checkpoint"),
        ({"shard": (1.5, 2)}, "--shard must be I/N"),
        ({"checkpoint": ""}, "--checkpoint must name a folder"),
        ({"checkpoint": True}, "--checkpoint must name a folder"),
        ({"checkpoint": __file__}, "it is a file"),
        ({"checkpoint": f"{__file__}/work"}, "Not a directory"),
        ({"scheduler": ""}, "--scheduler must be an address"),
        ({"scheduler": 8786}, "--scheduler must be an address"),
    ],
)
def test_a_bad_option_is_refused_before_the_data_is_looked_at(options, message):
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.steps(None, **options)


@pytest.mark.parametrize("source", [("--lambda", "0.2"), ("--select", "ebic")])
@pytest.mark.parametrize("flag", ["--checkpoint", "--scheduler"])
def test_cluster_flags_are_refused_where_there_are_no_tasks(small_run, tmp_path, source, flag):
    result = small_run("fit", *source, flag, tmp_path / "work")
    assert result.exit_code == 2
    assert f"{flag} does not go with {source[0]}" in result.stderr
    assert not (tmp_path / "work").exists()


def test_without_dask_the_error_names_the_extra(small_run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = small_run("steps", "--scheduler", tmp_path / "scheduler.json")
    assert result.exit_code == 2
    assert 'pip install ".[dask]"' in result.stderr


def test_a_local_run_does_not_import_dask():
    script = (
        "import sys, fmgm; fmgm.steps(fmgm.simulate().data, groups='status', subsamples=2); "
        "print(sorted({'dask', 'distributed', 'fmgm.parallel.local'} & set(sys.modules)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed == "['fmgm.parallel.local']\n"
