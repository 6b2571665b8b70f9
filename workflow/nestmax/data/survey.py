"""Look at a user's files and guess the settings of a study of them. `starter` writes these out."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nestmax.blocks import YEAR
from nestmax.data.files.dates import DAY
from nestmax.data.files.paths import find_files, is_clutter
from nestmax.data.ingest import Ingested, Plan, blocks_and_cells, study_maxima
from nestmax.data.layouts import file_names
from nestmax.data.layouts.recognise import UnnamedVariableError, layouts
from nestmax.data.layouts.stations import read_stations
from nestmax.data.options import Options
from nestmax.data.parameters import BUILT_IN, variable_key
from nestmax.data.reading import Reading, read, select
from nestmax.data.selection import Hints, Tally, listing
from nestmax.data.series.blocks import Blocks
from nestmax.data.series.choice import ALL, AUTO, SiteChoice, usable_blocks
from nestmax.data.series.places import KILOMETRES, axes_of, distances, site_places
from nestmax.errors import NestmaxError

MOST_VARIABLES, MOST_SITES = 5, 12  # A first study should take minutes, not hours.
_POLLUTANTS = ("CO", "NO", "NO2", "O3", "PM25", "PM10", "SO2")
_WEATHER = ("T", "PRCP", "TMAX", "TMIN")
_STATION_FILE = re.compile(r"(?i)station|site|coord|meta|estacion|location")
_MINIMA = re.compile(r"(?i)(^|[\W_]|^t)(min|minim(a|um)|lows?)($|[\W_])")
# Directions, times and codes have no extremes.
_NO_EXTREMES = re.compile(r"(?i)wd|wdf\w|w[tv]\d\d|pgtm|fmtm|.*dir(ection)?|.*(id|code)")
_GENERIC_WORDS = re.compile(r"(?i)data|maxima|minima|values?|daily|hourly|annual|monthly|wide")


@dataclass
class Survey:
    """Settings as `ingest` takes them, and for each key what was guessed about it."""

    settings: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)

    def guess(self, key: str, value: Any, comment: str = "") -> None:
        self.settings[key], self.comments[key] = value, comment

    def options(self, *keys: str) -> Options:
        return Options(**{key: self.settings[key] for key in keys if key in self.settings})


def survey(path: str) -> tuple[Survey, Ingested]:
    """The guesses, and what a study with them reads."""
    found = Survey()
    paths = _without_outputs(path)
    found.guess("paths", paths)
    files = find_files(paths)
    if stations := _station_table(files) or _station_table(_beside(Path(path), files)):
        found.guess("stations", stations.as_posix(), "the sites' positions")
        files = [file for file in files if file != stations]
    _name_variables(found, files)
    reading = read(paths, found.options("stations", "variable_of"))
    if reading.values.empty:
        raise NestmaxError(f"{path}: the files hold no values.")
    span, blocks, cells = blocks_and_cells(reading, Blocks(), min_coverage=0.75)
    counts = usable_blocks(cells, site_places(reading.values))
    names = _choose_variables(found, counts)
    _guess_units(found, reading, names)
    _choose_sites(found, counts[names], site_places(reading.values))
    if span != DAY:
        found.guess("block", blocks.length, f"the files hold one value a {span}")

    # Reading with the guesses proves that they work.
    plan = Plan.from_settings(**{k: v for k, v in found.settings.items() if k != "paths"})
    study = study_maxima(read(paths, plan.options), plan)
    first, last = study.table["month"].min(), study.table["month"].max()
    is_yearly = blocks.length == YEAR
    found.guess("start", f"{first}-01" if is_yearly else first, "the span of the data")
    found.guess("end", f"{last}-12" if is_yearly else last)
    return found, study


def _without_outputs(path: str) -> list[str]:
    """The path, or if results will land inside it, what it holds now."""
    here = Path.cwd().resolve()
    if not (Path(path).is_dir() and here.is_relative_to(Path(path).resolve())):
        return [path]
    outputs = {here / "results", here / "downloads"}
    entries = [entry for entry in sorted(Path(path).iterdir()) if not is_clutter(Path(entry.name))]
    kept = [e for e in entries if not any(o.is_relative_to(e.resolve()) for o in outputs)]
    return [entry.as_posix() for entry in kept if entry.is_file() or any(entry.iterdir())] or [path]


def _beside(path: Path, files: list[Path]) -> list[Path]:
    """Likely station tables in the folder that holds `path`."""
    near = [file for file in sorted(path.parent.glob("*")) if file.is_file()]
    return [file for file in near if _STATION_FILE.search(file.name) and file not in files]


def _station_table(files: list[Path]) -> Path | None:
    """The first file that gives positions, and no readings."""
    selection = select(Options(), Tally())
    for file in sorted(files, key=lambda file: not _STATION_FILE.search(file.name))[:50]:
        try:
            next(layouts(file, selection, Tally()), None)
        except UnnamedVariableError:
            continue
        except NestmaxError:
            try:
                read_stations(file, Hints(), Tally())
            except NestmaxError:
                continue
            return file
    return None


def _name_variables(found: Survey, files: list[Path]) -> None:
    """Give `variable_of` a pattern for each file that says its variable only in its name."""
    selection = select(found.options("stations"), Tally())
    patterns = {}
    for file in files:
        tally = Tally()
        try:
            layout = next(layouts(file, selection, tally), None)
        except UnnamedVariableError:
            patterns[_pattern(file)] = _variable_from_name(file)
            continue
        name = layout.implied.get("variable") if layout else None
        if name and name == file_names.variable_in_name(str(file), selection):
            patterns[_pattern(file)] = name
    if patterns:
        found.guess("variable_of", patterns, "guessed from the files' names")


def _pattern(file: Path) -> str:
    """The file's name with a star for each year, so that one pattern serves them all."""
    escaped = re.sub(r"[\[*?]", r"[\g<0>]", file.name)
    return re.sub(r"(19|20)\d\d(?!\d)", "*", escaped)


def _variable_from_name(file: Path) -> str:
    for text in (file_names.stem(file.name), file.resolve().parent.name):
        words = re.findall(r"[^\W_]+", re.sub(r"(19|20)\d\d", " ", text))
        if words := [word for word in words if not _GENERIC_WORDS.fullmatch(word)]:
            return "_".join(words)
    return "value"


def _choose_variables(found: Survey, counts: pd.DataFrame) -> list[str]:
    """Pollutants if there are any, else the weather's usual variables, else the best covered."""
    totals = counts.sum()[(counts > 0).sum() >= 2].sort_values(ascending=False, kind="stable")
    usable = [name for name in totals.index if not _NO_EXTREMES.fullmatch(name)]
    if not usable:
        raise NestmaxError(
            "A study needs a variable with enough values at two sites or more; these files hold "
            f"{listing(counts.columns)} at {listing(counts.index)}."
        )
    groups = ([name for name in group if name in usable] for group in (_POLLUTANTS, _WEATHER))
    names = next(filter(None, groups), usable)
    best = totals[names].max()
    names = [name for name in names if totals[name] >= best / 5][:MOST_VARIABLES]
    others = set(counts.columns) - set(names)
    found.guess("variables", names, f"the files also hold {listing(others)}" if others else "")
    if lows := [name for name in names if _MINIMA.search(name)]:
        found.guess("minima", lows, "guessed from the name: its lows are the extremes")
    return names


def _guess_units(found: Survey, reading: Reading, names: list[str]) -> None:
    """The Americas report gases by volume, and most other places by mass."""
    values = reading.values
    by_volume = not values["longitude"].median() > -30
    units = {}
    for name in names:
        if name not in BUILT_IN or set(reading.tally.units[variable_key(name)]) != {""}:
            continue
        usual = values["value"][values["variable"] == name].median()
        is_small = usual < (30 if name == "CO" else 0.5)
        if name == "T":
            units[name] = "K" if usual > 200 else "°F" if usual > 40 else "°C"
        elif name.startswith("PM"):
            units[name] = "µg/m³"
        else:
            units[name] = (("µg/m³", "mg/m³"), ("ppb", "ppm"))[by_volume][bool(is_small)]
    if units:
        comment = "CHECK: the files give none; guessed from the values' size and the region"
        found.guess("units", units, comment)


def _choose_sites(found: Survey, counts: pd.DataFrame, places: pd.DataFrame) -> None:
    places = places.loc[counts.index[counts.sum(axis=1) > 0]]
    if len(places) <= MOST_SITES:
        found.guess("sites", ALL, f"{len(places)} have values and a position")
        return
    choice = SiteChoice()
    comment = f"the {choice.count} best covered of {len(places)}; or all, or a list of ids"
    found.guess("sites", AUTO, comment)
    positions, in_km = places[axes_of(places)].to_numpy(), axes_of(places) == KILOMETRES
    some = positions[:: 1 + len(positions) // 200]
    reach = np.median([np.sort(distances(positions, p, in_km))[choice.count - 1] for p in some])
    if reach > choice.radius_km:
        found.guess("radius_km", int(np.ceil(reach / 50) * 50), "wide enough to hold that many")
