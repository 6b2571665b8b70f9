import gzip

import numpy as np
import pandas as pd
import pytest

from nestmax import NestmaxError
from nestmax.data.covariates import read_covariates

BY_YEAR, BY_MONTH = ["1999", "2000"], ["1999-12", "2000-01"]


def read(tmp_path, content, name="table.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_covariates(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "blocks"),
    [
        ("year,soi\n1999,-0.125\n2000,1.5\n", BY_YEAR),
        ("\ufeffYear ;soi\r\n1999;-0,125\r\n2000;1,5\r\n", BY_YEAR),
        ("year\tsoi\n1999.0\t-0.125\n2000.0\t1.5\n".encode("utf-16"), BY_YEAR),
        (gzip.compress(b'"","year","soi"\n"1",1999,-0.125\n"2",2000,1.5\n', mtime=0), BY_YEAR),
        ("An index\n\nyear,soi,state\n1999,-0.125,final\n2000,1.5,draft\n\nSource: us\n", BY_YEAR),
        ("year,soi\n,hPa\n1999,-0.125\n2000,1.5\n", BY_YEAR),
        ("month,soi\n1999-12,-0.125\n2000-01,1.5\n", BY_MONTH),
        ("year,month,soi\n1999,Dec,-0.125\n2000,1,1.5\n", BY_MONTH),
        ("date,soi\n1999-12-15,-0.125\n2000-01-15,1.5\n", BY_MONTH),
    ],
)
def test_the_ways_to_write_one_table(tmp_path, content, blocks):
    assert read(tmp_path, content).to_dict() == {
        "soi": dict(zip(blocks, [-0.125, 1.5], strict=True))
    }


def test_a_workbook(tmp_path):
    pd.DataFrame({"year": [1999], "soi": [1.234]}).to_excel(tmp_path / "soi.xlsx", index=False)
    assert read_covariates(tmp_path / "soi.xlsx").to_dict() == {"soi": {"1999": 1.234}}


def test_gaps_are_missing(tmp_path):
    table = read(tmp_path, "year,soi\n1996,1\n1997,\n1998,NA\n1999,***\n2000,-999.9\n")
    np.testing.assert_array_equal(table["soi"], [1, *[np.nan] * 4])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("when,soi\n1999,1\n", "need a column `year` or `month`.*when"),
        ("year,soi\n1999,1\n2000,high\n2001,2\n", "line 3.*high"),
        ("year,month,soi\n1999,1,1\n1999,13,1\n2000,1,1\n", "line 3.*13"),
        ("", "empty"),
    ],
)
def test_a_fault_names_its_file_and_place(tmp_path, content, cause):
    with pytest.raises(NestmaxError, match=rf"table\.csv.*{cause}"):
        read(tmp_path, content)
