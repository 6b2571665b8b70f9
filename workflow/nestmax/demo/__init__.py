"""The demo's simulated data.

Takes a seed; gives daily files in AirData's layout, whose monthly maxima follow a known model. It
stands above data/ and the model. Start with `records.py`, which holds the true parameters.
"""
