"""Questions about many places at once, answered from simulated years.

Takes the margins, the fits of every model and their weights. Gives the chances that a share of the
sites is hit, and the annual AQI, under each model and their mixture. Start with years, which draws
them; then events, which says what is counted. chances and record count it, for tables.
"""
