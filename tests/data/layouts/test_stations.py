"""A table of sites, in degrees or in km."""

import pytest

from data.samples import write
from nestmax import NestmaxError, read_daily

DATA = '"date","X013816","Lon"\n2019-07-01,1,2\n'


def places(folder, stations, **options):
    write(folder, DATA)
    path = write(folder, stations, "stations.csv")
    return read_daily(folder, stations=path, variable_of={"*": "rain"}, **options)


@pytest.mark.parametrize(
    "stations",
    [
        "site,latitude,longitude\n013816,31.5,-86.25\nLon,51.5,0\nclosed,NA,NA\n",
        "Sites\n\nCode;Name;Lon;Lat\n013816;Elm;273,75;31,5\nLon;Oak;0;51,5\nSource: ours\n",
        '"lat" "long"\n"013816" 31.5 -86.25\n"Lon" 51.5 0\n',
        "station_code,station_name,lat,lon\nA,013816,31.5,-86.25\nB,Lon,51.5,0\n",
    ],
    ids=["plain", "saved by a spreadsheet", "saved by R", "by a further id"],
)
def test_degrees(tmp_path, stations):
    found = places(tmp_path, stations)[["site", "latitude", "longitude"]]
    assert found.to_numpy().tolist() == [["013816", 31.5, -86.25], ["Lon", 51.5, 0]]


@pytest.mark.parametrize(
    ("stations", "columns"),
    [
        ("site,x_km,y_km\n13816,661.13,233.825\nLon,0,0\n", None),
        ("id,E,N\n13816,661130,233825\nLon,0,0\n", {"x_m": "E", "y_m": "N"}),
    ],
)
def test_kilometres(tmp_path, stations, columns):
    days = places(tmp_path, stations, columns=columns)
    assert days[["x_km", "y_km"]].to_numpy().ravel() == pytest.approx([661.13, 233.825, 0, 0])
    assert days.latitude.isna().all()


def test_noaas_list_of_stations(tmp_path):
    listed = write(tmp_path, "USC00000001  34.1000 -118.2000   70.0 CA ELM ROAD   \n", "list.txt")
    data = write(tmp_path, "USC00000001,20190715,PRCP,124,,,7,\n")
    with pytest.warns(UserWarning, match="0.1 mm"):
        days = read_daily(data, stations=listed)
    assert days.iloc[0][["name", "latitude", "longitude"]].tolist() == ["ELM ROAD", 34.1, -118.2]


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ("site,x,y\nA,1,2\n", r"(?s)columns are 'site', 'x', 'y'.*x_km"),
        ("site,lat,lon\nLon,1,2\nLon,1,3\n", "site 'Lon' has two positions"),
        ("site,lat,lon\nA,-118,34\n", "line 2: latitude -118"),
        ("site,x_km,y_km\nA,661130,233825\n", "line 2: .* are not km"),
    ],
)
def test_faults(tmp_path, stations, message):
    with pytest.raises(NestmaxError, match=message):
        places(tmp_path, stations)


@pytest.mark.parametrize(
    "stations",
    [
        "site,lat,lon\nA,+51:30:00,-000:15:00\n",
        "site;lat;lon\nA;51°30′N;0° 15' 00'' W\n",
        "site,lat,lon\nSitio,Latitud,Longitud\nA,51 30 00,0.25W\n",
        "Site // Station,Lat // Lat,Lon // Lon\nA,51.5,-0.25\n",
        "id name        lat    lon\nA  Old Elm   51.50  -0.25\nB  Oak       51.00   1.25\n",
        "STATION NAME   ID  LAT    LON\nOld Elm Road   A   51.50  -0.25\n",
    ],
)
def test_lists_as_agencies_write_them(tmp_path, stations):
    data = write(tmp_path, "site,date,rain\nA,2019-07-15,1\n")
    days = read_daily(data, stations=write(tmp_path, stations, "list.txt"))
    assert days.iloc[0][["latitude", "longitude"]].tolist() == [51.5, -0.25]
