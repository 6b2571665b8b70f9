"""Cells to readings: which site, variable and time each number belongs to.

Takes the tables of files/; gives runs of readings by monitor. A publisher has a module (epa, noaa,
openair, openaq), and `plain` works out any other table. Start with `recognise.py`, which picks a
`Layout`, then `records.py`, which reads any table by its layout.
"""
