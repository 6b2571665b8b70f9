"""Spellings of units, and the conversions that are exact. Standard library only."""

import re
import unicodedata

_SPELLINGS = {
    "ppm": "ppm ppmv partspermillion",
    "ppb": "ppb ppbv partsperbillion",
    "°F": "f °f degf degreesf fahrenheit degreesfahrenheit",
    "°C": "c °c degc degreesc celsius degreescelsius degreescentigrade",
    # EPA gives PM2.5 at local conditions and PM10 at standard ones, as their AQIs are defined.
    "µg/m³": "ug/m3 ugm-3 ug/m3lc ug/m3(lc) micrograms/cubicmeter micrograms/cubicmeter(lc) "
    "ug/m3sc ug/m3(25c) micrograms/cubicmeter(25c)",
    "mg/m³": "mg/m3 mgm-3 milligrams/cubicmeter",
    "knots": "knots",
}
_NAMES = {spelling: name for name, text in _SPELLINGS.items() for spelling in text.split()}
_CONVERSIONS = {
    ("ppm", "ppb"): (1000.0, 0.0),
    ("ppb", "ppm"): (0.001, 0.0),
    ("mg/m³", "µg/m³"): (1000.0, 0.0),
    ("µg/m³", "mg/m³"): (0.001, 0.0),
    ("°C", "°F"): (9 / 5, 32.0),
    ("°F", "°C"): (5 / 9, -160 / 9),
}


def unit_name(text: str) -> str:
    """The usual short name of a unit; an unknown unit stays as it was written."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().replace("μ", "u")
    return _NAMES.get(re.sub(r"[\s^_]", "", plain), text.strip())


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The factor and offset from one unit to another, or None if there is no exact one."""
    return (1.0, 0.0) if source.lower() == target.lower() else _CONVERSIONS.get((source, target))
