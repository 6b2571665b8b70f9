"""A table of sites and their positions, in degrees or in km."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from nestmax.data.files.chunks import Table
from nestmax.data.files.containers import sources
from nestmax.data.files.delimited import delimited_table, possible_tables
from nestmax.data.files.notes import without_notes
from nestmax.data.files.numbers import number
from nestmax.data.files.source import Source
from nestmax.data.files.text import quoted
from nestmax.data.layouts.advice import columns_found
from nestmax.data.layouts.headings import SYNONYMS
from nestmax.data.layouts.layout import degrees, heading_key, present
from nestmax.data.layouts.recognise import decoder
from nestmax.data.layouts.site_ids import site_key
from nestmax.data.selection import Hints, Station, Tally
from nestmax.errors import NestmaxError

# The data may use any of these ids. The first that the table has is the site's own.
_IDS = (
    "sitecode stationcode code site siteid station stationid locationid id stn staid clave "
    "estacion name sitename stationname location"
)
# The two fields of a position, their headings, and the km in one unit; None is for degrees.
_POSITIONS = (
    ("x_km", "y_km", SYNONYMS["x_km"], SYNONYMS["y_km"], 1.0),
    ("latitude", "longitude", SYNONYMS["latitude"], SYNONYMS["longitude"], None),
    ("x_m", "y_m", "xm eastingm", "ym northingm", 0.001),
)
_WIDEST_KM = 50_000
_NOAA_LINE = re.compile(rb"([A-Z]{2}\S{9}) +(-?\d+\.\d{4}) +(-?\d+\.\d{4}) +\S+ .. (.{0,30})")


def read_stations(path: Path, hints: Hints, tally: Tally) -> dict[str, Station]:
    """The stations by the `site_key` of each of their ids."""
    if not path.is_file():
        raise NestmaxError(f"{path}: no such station table (the working folder is {Path.cwd()}).")
    fault = ""
    for source in sources(path):
        if _NOAA_LINE.match(next(source.chunks(200), b"")):
            return _noaa_stations(source)
        text = decoder(source, hints.encoding, tally)
        for table in possible_tables(source, text):
            if found := _read(table, hints):
                tally.headings |= dict.fromkeys(table.header)
                return found
        fault = fault or f"{source.name}: {_advice(delimited_table(source, text))}."
    raise NestmaxError(fault)


def _read(table: Table, hints: Hints) -> dict[str, Station] | None:
    keys = [heading_key(re.sub(r"(?i)\((deg|°|wgs).*", "", heading)) for heading in table.header]

    def positions(field: str, headings: str) -> list[int]:
        wanted = [*map(heading_key, hints.columns.get(field, [])), *headings.split()]
        return list(dict.fromkeys(keys.index(key) for key in wanted if key in keys))

    # R writes the ids as row names, under no heading.
    ids = positions("site", _IDS) or [0] * (keys[0] == "")
    for first, second, first_headings, second_headings, km in _POSITIONS:
        pair = positions(first, first_headings)[:1] + positions(second, second_headings)[:1]
        if ids and len(pair) == 2:
            names = positions("name", SYNONYMS["name"] + " site")
            name = next((at for at in names if at != ids[0]), ids[0])
            return _indexed(table.name, list(_rows(table, [name, *pair, *ids], km)))
    return None


def _rows(table: Table, positions: list[int], km: float | None) -> Iterator[list[Station]]:
    """For each row, the station under each of its ids."""
    for chunk in without_notes(table.chunks(positions), None, lambda line, count: None):
        yield from chunk.distinct(positions, partial(_stations, km))[0]


def _stations(km: float | None, name: str, first: str, second: str, *ids: str) -> list[Station]:
    position = degrees(first, second) if km is None else _kilometres(first, second, km)
    if position and not ids[0]:
        raise ValueError("the site is missing")
    return [Station(site, present(name), position, km is not None) for site in ids]


def _kilometres(first: str, second: str, km: float) -> tuple[float, float] | None:
    x, y = number(first) * km, number(second) * km
    if max(abs(x), abs(y)) > _WIDEST_KM:
        raise ValueError(f"{first} and {second} are not km. For metres, call the columns x_m, y_m")
    return None if math.isnan(x + y) else (x, y)


def _indexed(file: str, rows: list[list[Station]]) -> dict[str, Station]:
    rows = [row for row in rows if row[0].position]
    if not rows:
        raise NestmaxError(f"{file}: no site has a position.")
    stations: dict[str, Station] = {}
    for own, *_ in rows:
        if stations.setdefault(site_key(own.site), own).position != own.position:
            raise NestmaxError(f"{file}: site {quoted(own.site)} has two positions. Keep one.")
    # A further id counts only if it belongs to one place.
    further: dict[str, list[Station]] = {}
    for alias in (alias for _, *aliases in rows for alias in aliases if present(alias.site)):
        further.setdefault(site_key(alias.site), []).append(alias)
    unique = {key: own[0] for key, own in further.items() if len({s.position for s in own}) == 1}
    return unique | stations


def _noaa_stations(source: Source) -> dict[str, Station]:
    """ghcnd-stations.txt, which has no header and columns of fixed width."""
    stations = {}
    for cells in _NOAA_LINE.findall(source.whole()):
        site, latitude, longitude, name = (cell.decode(errors="replace").strip() for cell in cells)
        stations[site_key(site)] = Station(site, name, (float(latitude), float(longitude)), False)
    return stations


def _advice(table: Table) -> str:
    return (
        f"a station table needs a site and its position. {columns_found(table)}. Say which is "
        "which:\n\n  data:\n    columns: {site: COLUMN, latitude: COLUMN, longitude: COLUMN}\n\n"
        "For positions in km, name x_km and y_km instead, and for metres x_m and y_m"
    )
