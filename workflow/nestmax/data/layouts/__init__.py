"""Cells to readings: which site, variable and time each number belongs to.

Takes the tables of files/; gives runs of readings by monitor. EPA has `epa`, other publishers
a module in publishers/, and `plain` works out any table. Start with `recognise.py`, which picks a
`Layout`, then `records.py`, which reads any table by its layout.
"""
