import pytest

import nestmax


@pytest.mark.parametrize(
    ("asked", "names"), [(None, ["O3", "PM25"]), (["o3", "PM2.5"], ["O3", "PM2.5"])]
)
def test_particles_keep_the_name_that_was_asked_for(tmp_path, asked, names):
    (tmp_path / "days.csv").write_text(
        "site,latitude,longitude,date,variable,value,unit\n"
        "Z,47,8,2019-07-01,O3,0.05,ppm\nZ,47,8,2019-07-01,PM2.5,12.5,ug/m3\n"
    )
    days = nestmax.read_daily(tmp_path, variables=asked)
    assert days[["variable", "value"]].values.tolist() == [[names[0], 0.05], [names[1], 12.5]]
