"""Published tables, each awkward in its own way."""

import numpy as np
import pandas as pd
import pytest

from fmgm import FmgmWarning, InputError, describe
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.io.reading import read


@pytest.mark.parametrize("file", ["adenoma/mtb.tsv", "breast/mrna.csv", "colon/colon.csv"])
def test_numbers_are_read_exactly(shared, file):
    path = shared / "data" / file
    expected = pd.read_csv(path, sep="\t" if "tsv" in file else ",", dtype=object)
    numbers = read(path).iloc[:, 2:].to_numpy()
    assert np.array_equal(numbers, expected.iloc[:, 2:].to_numpy().astype(float))


def test_heart_with_and_without_its_header(shared):
    named = prepare(read(shared / "data/heart/cleveland.csv"), DataOptions(groups="disease"))
    bare = read(shared / "data/heart/processed.cleveland.data", header=False)
    unnamed = prepare(bare, DataOptions(exclude="V14"))
    assert (named.continuous.shape, named.codes.shape) == ((297, 5), (297, 8))
    assert named.schema.levels == unnamed.schema.levels
    assert np.array_equal(named.continuous, unnamed.continuous)


def test_both_kidney_files_are_one_table_that_cannot_drop_its_gaps(shared):
    frame = read(shared / "data/kidney/ckd.csv")
    assert frame.equals(read(shared / "data/kidney/ckd_ragged.csv"))
    assert frame.isna().to_numpy().sum() == 1012
    with pytest.raises(InputError, match=r"207 of 250 in group ckd.*--missing impute"):
        prepare(frame, DataOptions(groups="class"))


def test_colon_has_repeated_names_and_copies(shared):
    with pytest.warns(FmgmWarning, match=r"\(HSAC07, HSAC07.1, HSAC07.2, HSAC07.3\)"):
        dataset = prepare(read(shared / "data/colon/colon.csv"), DataOptions(groups="tissue"))
    assert len(set(dataset.names)) == 2000


def test_adenoma_covariates_lose_their_ids_and_constants(shared):
    options = DataOptions(groups="Study.Group", contrast="Control,Adenoma")
    dataset = prepare(read(shared / "data/adenoma/metadata.tsv"), options)
    assert dataset.names == ("Age", "Gender", "Race", "Chem ID / Smoking history")


def test_the_kidney_tables_misplaced_decimal_points_are_found(shared):
    with pytest.warns(FmgmWarning, match=r"sod has 4.5 .* pot has 47 \(line 130\), 39"):
        describe(read(shared / "data/kidney/ckd.csv"), groups="class")
