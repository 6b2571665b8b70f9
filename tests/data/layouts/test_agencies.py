"""Invented files in the layouts of the agencies that need no keys."""

import pytest

from data.samples import read_noting, write
from nestmax import read_maxima


def rows(days, *names):
    days = days.assign(date=days.date.dt.strftime("%Y-%m-%d"))
    return days[list(names)].to_numpy().tolist()


def test_eea_joins_sampling_points_at_their_station(tmp_path):
    data = "Samplingpoint,Pollutant,Start,End,Value,Unit,AggType,Validity\n" + "".join(
        f"XX/SP{code},{code},2019-07-15 00:00:00,2019-07-16 00:00:00,{value},ug.m-3,day,{valid}\n"
        for code, value, valid in ((5, 30, 1), (6001, 20, 2), (8, 40, 1), (5, 900, -1))
    )
    points = "Air Quality Station EoI Code,Sampling Point Id,Longitude,Latitude\n"
    points += "XX01,SP5,4,50\nXX01,SP6001,4,50\nXX01,SP8,4,50\n"
    days, warned = read_noting(write(tmp_path, data), stations=write(tmp_path, points, "list.csv"))
    assert rows(days, "site", "variable", "value") == [["XX01", "PM10", 30], ["XX01", "PM25", 20]]
    assert "NO2 only as 24-hour" in warned


def test_naps_restores_ids_and_keeps_methods_apart(tmp_path):
    hours = ",".join(f"H{hour:02d}" for hour in range(1, 25))
    text = f"Pollutant,Method,NAPSID,City,P/T,Latitude,Longitude,Date,{hours}\n"
    text += "".join(
        f"PM2.5,{method},10102,Elm,NL,47.5,-52.7,20190715,{values}\n"
        for method, values in ((706, "20,0," * 11 + "20,0"), (731, "0,22," * 11 + "0,22"))
    )
    days, _ = read_noting(write(tmp_path, text))
    assert rows(days, "site", "value", "monitors") == [["010102", 11, 2]]


@pytest.mark.parametrize("label", ["Site Name", ""])
def test_ukair_with_two_sites(tmp_path, label):
    text = f"""Hourly measurement data supplied by UK-air on 13/02/2025
All Data GMT hour ending
{label},,"Elm",,,,"Oak",
Latitude,,53.1,,,,54.1,
Longitude,,-1.2,,,,-2.2,
Date,Time,"Nitrogen dioxide",Status,"Volatile PM10",Status,"Nitrogen dioxide",Status
2019-07-15,22:00:00,No data,,3,V ugm-3,920.2,S ugm-3
2019-07-15,23:00:00,46.01,V ugm-3,3,V ugm-3,4.601,P ugm-3
2019-07-16,00:00:00,4.601,V ugm-3,4,V ugm-3 (TEOM),92.02,P ugm-3

End
"""
    days, warned = read_noting(write(tmp_path, text))
    assert rows(days, "site", "variable", "date", "value", "latitude") == [
        ["Elm", "NO2", "2019-07-15", 24.45, 53.1],
        ["Elm", "Volatile PM10", "2019-07-15", 4, 53.1],
        ["Oak", "NO2", "2019-07-15", 48.9, 54.1],
    ]
    assert "UTC" not in warned


def test_ecad_without_a_column_of_stations(tmp_path):
    text = "EUROPEAN CLIMATE ASSESSMENT\n\nThis is the blended series of ELM (STAID: 7)\n\n"
    text += " SOUID,    DATE,   RR, Q_RR\n 1,20190715, 124, 0\n 1,20190716,9000, 1\n"
    days, warned = read_noting(write(tmp_path, text))
    assert (rows(days, "site", "variable", "value", "unit"), warned) == (
        [["7", "RR", 12.4, "mm"]],
        "",
    )


def test_dwd_hours_are_in_utc(tmp_path):
    text = "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n"
    text += "7;2019071521;3;19.5;eor\n7;2019071522;3;-999;eor\n7;2019071523;3;21.5;eor\n"
    text += "7;2019071600;3;18.0;eor\n"
    write(tmp_path, "Stations_ID;Von_Datum;Geraetetyp\n7;19500101;x\n", "Metadaten_Geraete_7.txt")
    write(tmp_path, text, "produkt_tu_stunde_7.txt")
    assert "set data.timezone" in read_noting(tmp_path)[1]
    days, _ = read_noting(tmp_path, timezone="Europe/Berlin")
    assert rows(days, "date", "value") == [["2019-07-15", 19.5], ["2019-07-16", 21.5]]


def test_a_knmi_order_lists_its_stations(tmp_path):
    text = """# SOURCE: KNMI
# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 901         4.979       52.644      -2.40       De Iep
# RH        : Etmaalsom van de neerslag (in 0.1 mm) (-1 voor <0.05 mm)
# STN,YYYYMMDD,   RH, RHXH
  901,20200101,   -1,    1
  901,20200102,   71,   12
"""
    days, _ = read_noting(write(tmp_path, text))
    assert rows(days, "variable", "value", "latitude", "name") == [
        ["RH", 0, 52.644, "De Iep"],
        ["RH", 7.1, 52.644, "De Iep"],
    ]


def test_usgs_days_of_two_sites_with_their_list(tmp_path):
    part = "# Data for {0}\n#\nagency_cd\tsite_no\tdatetime\t{1}_00060_00003\t{1}_00060_00003_cd\n"
    part += "5s\t15s\t20d\t14n\t10s\nUSGS\t{0}\t2019-01-15\tIce\tP\nUSGS\t{0}\t2019-01-16\t{1}\tA\n"
    sites = "#\nagency_cd\tsite_no\tstation_nm\tdec_lat_va\tdec_long_va\n5s\t15s\t50s\t16s\t16s\n"
    sites += "USGS\t0100\tELM\t40.1\t-75.1\nUSGS\t0200\tOAK\t41.1\t-75.1\n"
    data = write(tmp_path, part.format("0100", 31) + part.format("0200", 55))
    days, _ = read_noting(data, stations=write(tmp_path, sites, "sites.rdb"))
    assert rows(days, "name", "variable", "value", "unit") == [
        ["ELM", "flow", 31, "ft³/s"],
        ["OAK", "flow", 55, "ft³/s"],
    ]


@pytest.mark.filterwarnings("ignore::nestmax.DataWarning")
def test_usgs_peaks_belong_to_water_years(tmp_path):
    text = "agency_cd\tsite_no\tpeak_dt\tpeak_va\n5s\t15s\t10d\t8s\n" + "".join(
        f"USGS\t0100\t{date}\t{n}\n"
        for n, date in enumerate(["1950-00-00", "1951-06-00", "1951-11-03"])
    )
    peaks = read_maxima(write(tmp_path, text)).to_series()
    assert peaks.droplevel([1, 2]).to_dict() == {"1950": 0, "1951": 1, "1952": 2}


def test_ghcn_dly(tmp_path):
    days = ["  124  7", "  900 X7", "    0T 7"] + ["-9999   "] * 28
    days, warned = read_noting(write(tmp_path, "USC00000001201902PRCP" + "".join(days) + "\n"))
    assert rows(days, "date", "value") == [["2019-02-01", 12.4], ["2019-02-03", 0]]
    assert "missing" not in warned
