"""The samplers, and what they share: chains, checkpoints, diagnostics and fits.

Takes a `Model` and unit Frechet cells. Gives posterior draws in ArviZ's groups. Start with record,
which gives the shape that every sampler has, then chain and fitting.
"""
