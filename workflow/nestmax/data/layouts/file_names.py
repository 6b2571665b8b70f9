"""The site or the variable of a file that gives it only in its name."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

from nestmax.data.parameters import variable_key
from nestmax.data.pollutants import pollutant_named
from nestmax.data.selection import Selection

_PACKED = re.compile(r"\.(gz|zip)$", re.IGNORECASE)
_SUFFIXES = re.compile(
    r"(\.(csv|tsv|txt|dat|xlsx?|ods|parquet|nc4?|rdb|dly|gz|zip))+$", re.IGNORECASE
)


def fitting_patterns(source: str, patterns: Iterable[str]) -> list[str]:
    """The patterns that fit the file, or its sheet.

    A pattern with a slash also sees the folders. Letter case counts only if it decides.
    """
    path, sheet = _path_and_sheet(source)
    unpacked = _PACKED.sub("", path)
    paths = [path, unpacked, _SUFFIXES.sub("", path)]
    for fold in (str, str.casefold):
        if fitting := [
            pattern
            for pattern in patterns
            if any(fnmatchcase(fold(name), fold(pattern)) for name in _seen(pattern, paths, sheet))
        ]:
            return fitting
    return []


def most_exact(fitting: list[str], patterns: Mapping[str, str]) -> str | None:
    """The value of the most exact of the patterns that fit."""
    most = max(map(_exactness, fitting), default=0)
    values = {patterns[pattern] for pattern in fitting if _exactness(pattern) == most}
    if len(values) > 1:
        raise ValueError(f"its name fits several patterns equally well: {', '.join(fitting)}")
    return values.pop() if values else None


def variable_in_name(source: str, selection: Selection) -> str | None:
    """The one known variable that the sheet's title, the file's name or its folder spells out."""
    # A lone T is too common to mean the temperature.
    names = {p.name for p in selection.parameters.values()} - {"T"}
    names |= {*(selection.variables or {}).values()}
    spelt = {variable_key(name): name for name in names}
    spelt |= dict.fromkeys(("pm2.5", "pm2_5", "pm2-5"), "PM25")
    found = _one_in_name(source, spelt, before=r"(?<![^\W\d_])", after=r"(?![^\W\d_]|\d(?!\d{3}))")
    return found or pollutant_named(re.sub(r"(19|20)\d\d", "", site_name(source)))


def station_in_name(source: str, selection: Selection) -> str | None:
    """The one station that the sheet's title, the file's name or its folder spells out."""
    whole = source.casefold()
    spelt = {
        station.site.casefold(): station.site
        for station in selection.hints.stations.values()
        if station.site.casefold() in whole
    }
    return _one_in_name(source, spelt, before=r"(?<![^\W_])", after=r"(?![^\W_])")


def stem(source: str) -> str:
    """The file's name without folders and endings."""
    return _SUFFIXES.sub("", _path_and_sheet(source)[0].rpartition("/")[2])


def site_name(source: str) -> str:
    """What a site is called after its file: the sheet's title, if somebody gave it one."""
    title = _path_and_sheet(source)[1]
    is_own = not re.fullmatch(r"(?i)((sheet|hoja|tabelle|feuil|data) ?\d*)?", title)
    return title if is_own else stem(source)


def file_name(source: str) -> str:
    return _path_and_sheet(source)[0].rpartition("/")[2]


def _one_in_name(source: str, spelt: Mapping[str, str], before: str, after: str) -> str | None:
    path, sheet = _path_and_sheet(source)
    for text in (sheet, stem(source), "".join(path.split("/")[-2:-1])):
        found = [s for s in spelt if re.search(before + re.escape(s) + after, text.casefold())]
        longest = {spelt[s] for s in found if not any(s != other and s in other for other in found)}
        if longest:
            return longest.pop() if len(longest) == 1 else None
    return None


def _path_and_sheet(source: str) -> tuple[str, str]:
    path, _, title = source.partition(", sheet ")
    return path.replace("\\", "/"), title[1:-1]


def _seen(pattern: str, paths: list[str], sheet: str) -> Iterable[str]:
    folders = pattern.count("/")
    names = ["/".join(path.split("/")[-folders - 1 :]) for path in paths]
    return names + paths * bool(folders) + [sheet] * bool(sheet)


def _exactness(pattern: str) -> int:
    return len(re.sub(r"\[.*?\]|[*?]", "", pattern))
