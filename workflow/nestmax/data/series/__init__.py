"""Readings to days to maxima: fill values, averages, monitors, blocks, quality, choice of sites.

Takes the readings of layouts/; gives one value a site, variable and day (`combine.py`), and from
those the maximum of each block of time (`maxima.py`). Start with these two.
"""
