from pathlib import Path

import pytest

import hivabm
from abm.version import FORMAT_VERSION


@pytest.mark.filterwarnings("error::abm.errors.ModelWarning")
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_folder_of_each_format_version_opens(version):
    results = hivabm.load(Path(__file__).with_name("formats") / str(version))
    assert results.record["format_version"] == FORMAT_VERSION
    assert results.scenarios["baseline"].time.last_year == 2000
    start = results.table("series").query("model == 'ode' and year == 1998 and group == 'adults'")
    assert start["population"].tolist() == [140_000_000]
    assert "1.75%" in results.findings[0]
