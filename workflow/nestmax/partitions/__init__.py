"""The density of a replicate, and the latent nested partitions that it is a sum over.

Takes log z, the log weights, the alphas and the tree's parents. Gives log densities (density,
particles), moves on the partitions (sweep, masses, pool_draws, growth) and amplitudes given
some cells (conditional). Start with seating, which says what a partition is, then field, shares
and sweep. Nearly all of it is compiled, and works in arrays that its `new_` functions make first.
"""
