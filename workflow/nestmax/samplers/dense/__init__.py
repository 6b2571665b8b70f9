"""The collapsed sampler of a single variable at many sites, with rounds given the large storms.

Takes what the collapsed sampler takes, and gives draws of the same posterior in fewer rounds.
Start with lifting, which says what is given, then density and sampler.
"""
