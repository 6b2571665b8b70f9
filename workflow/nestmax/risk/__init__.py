"""How bad it gets: the AQI, return levels, their backtests, and prediction between the monitors.

It takes margins and posterior draws, and gives tables and maps. Start at `largest_aqi.py`, the law
that the levels and the backtests share; `annual_levels.py` makes the numbers that a user quotes.
"""
