"""From the files that people have to block maxima at a study's sites.

Takes paths and options; gives a table of days (`daily.read_daily`), ready-made maxima
(`daily.read_maxima`), or a study's maxima with an account of what was left out (`ingest`).
The work runs one way: files/ (bytes to cells), layouts/ (cells to readings), series/ (readings to
days to maxima). Start with `ingest.py`, then `reading.py`, which joins the three.
"""
