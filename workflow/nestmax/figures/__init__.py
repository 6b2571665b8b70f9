"""One module a figure, each with a `draw` that takes results and gives a matplotlib Figure.

Its arguments are named after the results that it needs. Start at `style.py`, the look they share.
"""
