"""Small invented files in each layout, and the values that they must give."""

import csv
import io
import json
import warnings

from nestmax.data.daily import read_daily
from nestmax.demo.airdata_rows import HEADER

SITES = {
    "060370111": ("Cañada Oaks", 34.1234, -118.2345),
    "060590222": ("Bayside", 33.7654, -117.9876),
}
DAYS = ["2011-01-02", "2011-01-03", "2011-01-13", "2011-02-01"]
OZONE = [
    (site, day, round(0.031 + 0.01 * s + 0.002 * d, 3))
    for s, site in enumerate(SITES)
    for d, day in enumerate(DAYS)
]
PLAIN_HEADER = "site,latitude,longitude,date,variable,value,unit"


def daily_row(site="060370111", day="2011-01-02", value=0.05, **changes):
    """A row of AirData's daily ozone. `Event_Type=...` changes the column `Event Type`."""
    row = dict.fromkeys(HEADER.split(","), "") | _monitor(site)
    row |= {
        "Sample Duration": "8-HR RUN AVG BEGIN HOUR",
        "Pollutant Standard": "Ozone 8-hour 2015",
        "Date Local": day,
        "Units of Measure": "Parts per million",
        "Event Type": "None",
        "Arithmetic Mean": 0.011,
        "1st Max Value": value,
        "Local Site Name": SITES.get(site, [""])[0],
        "Address": "1 Main St, rear",
    }
    return row | _headings(changes)


def hourly_row(site, day, hour, value, **changes):
    return (
        _monitor(site)
        | {
            "Date Local": day,
            "Time Local": f"{hour:02d}:00",
            "Date GMT": day,
            "Time GMT": f"{(hour + 8) % 24:02d}:00",
            "Sample Measurement": value,
            "Units of Measure": "Parts per million",
        }
        | _headings(changes)
    )


def export_row(site="060370111", day="2011-01-02", value=0.05, age="new", source="AQS"):
    name, latitude, longitude = SITES[site]
    date, heading = f"{day[5:7]}/{day[8:]}/{day[:4]}", "Daily Max 8-hour Ozone Concentration"
    cells = {
        "old": {"AQS_SITE_ID": f"{site[:2]}-{site[2:5]}-{site[5:]}"},
        "middle": {"Source": source, "Site ID": site, "Site Name": name},
        "new": {"Source": source, "Site ID": site, "Local Site Name": name},
    }[age]
    rest = {"Units": "ppm", "AQS Parameter Code": "44201"}
    rest |= {"Site Latitude": latitude, "Site Longitude": longitude}
    if age != "new":
        rest = {key.upper().replace(" ", "_"): cell for key, cell in rest.items()}
    return {"Date": date, **cells, "POC": 1, heading: value, **rest}


def plain_row(site="060370111", day="2011-01-02", value=0.05, variable="O3", unit="ppm"):
    name, latitude, longitude = SITES.get(site, ("", 47.25, 8.5))
    cells = [site, latitude, longitude, day, variable, value, unit]
    return dict(zip(PLAIN_HEADER.split(","), cells, strict=True)) | {"name": name}


def as_csv(rows, separator=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), delimiter=separator, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_reply(rows, /, status="Success", **header):
    renamed = {"Site Num": "site_number", "1st Max Value": "first_max_value"}
    data = [{renamed.get(k, k.lower().replace(" ", "_")): v for k, v in r.items()} for r in rows]
    url = "dailyData/bySite?email=someone@example.org&key=secretotter42&param=44201"
    return json.dumps(
        {"Header": [{"status": status, "url": url, **header}], "Data": data}, indent=1
    )


def write(folder, content, name="data.csv"):
    """Save rows, text or bytes."""
    content = as_csv(content) if isinstance(content, list) else content
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def triples(table):
    return list(zip(table.site, table.date.dt.strftime("%Y-%m-%d"), table.value, strict=True))


def read_noting(paths, **options):
    """The days, and the text of all the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        days = read_daily(paths, **options)
    return days, "\n".join(str(warning.message) for warning in caught)


def values(folder, content, **options):
    return read_daily(write(folder, content), **options).value.tolist()


def _monitor(site):
    _, latitude, longitude = SITES.get(site, ("", 34.0, -118.0))
    codes = {"State Code": site[:2], "County Code": site[2:5], "Site Num": site[5:]}
    return codes | {
        "Parameter Code": "44201",
        "POC": 1,
        "Latitude": latitude,
        "Longitude": longitude,
    }


def _headings(changes):
    return {name.replace("_", " "): cell for name, cell in changes.items()}


ROWS = {
    "daily": [daily_row(*cells) for cells in OZONE],
    "hourly": [hourly_row(s, day, hour, v) for s, day, v in OZONE for hour in range(9, 15)],
    "old export": [export_row(*cells, age="old") for cells in OZONE],
    "middle export": [export_row(*cells, age="middle") for cells in OZONE],
    "new export": [export_row(*cells) for cells in OZONE],
    "plain": [plain_row(*cells) for cells in OZONE],
}
TEXTS = {name: as_csv(rows) for name, rows in ROWS.items()} | {"reply": as_reply(ROWS["daily"])}
