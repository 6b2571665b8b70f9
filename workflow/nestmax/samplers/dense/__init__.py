"""The collapsed sampler on many sites, with rounds given each variable's large storms.

Takes what the collapsed sampler takes, and gives draws of the same posterior in fewer rounds.
Start with lifting, which says what is given, and density. upper parts the variables and joins them
again, parts deals the replicates out to the cores, and sampler puts the rounds in order.
"""
