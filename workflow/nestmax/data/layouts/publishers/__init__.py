"""Publishers whose files need no keys, one module each. docs/publishers.md lists them.

A module's `layout` knows its own tables, and leaves the rest to `plain`. It may also name the files
that come with them: `NOTES` and `STATIONS` are patterns of a file's name and, under it, first line.
"""

import re

from nestmax.data.layouts.publishers import (
    airnow,
    cpcb,
    dwd,
    ecad,
    eea,
    knmi,
    naps,
    noaa,
    openair,
    openaq,
    sinca,
    ukair,
    usgs,
)

_MODULES = (noaa, openaq, openair, airnow, cpcb, dwd, ecad, eea, knmi, naps, sinca, ukair, usgs)
LAYOUTS = tuple(module.layout for module in _MODULES)
NOTES, STATIONS = (
    re.compile("|".join(getattr(m, kind) for m in _MODULES if hasattr(m, kind)), re.IGNORECASE)
    for kind in ("NOTES", "STATIONS")
)
REWRITERS = (noaa.from_dly,)  # Each turns a source that is not delimited into one that is.
