"""Marginal laws: a GEV with trend and season for each variable at each site.

It takes block maxima, and gives unit Frechet values, quantiles and draws of the laws themselves.
Start at `fit.py`, which fits through `pooled.py` or `unpooled.py`.
"""
