# The demo with short chains: a first look, and what the tests run. Expect fits flagged as not converged.
name: quick
tree_search:
  iterations: 1000
spatial_trees:
  chains: 2
  iterations: 200
  max_iterations: 200
knots:
  spacing_km: null
  within_km: null
mcmc:
  chains: 2
  warmup: 60
  draws: 150
  max_draws: 150
comparison:
  folds: 2
  draws: 30
  particles: 64
  max_rounds: 1
risk:
  draws: 50
maps:
  grid_size: 20
figures:
  dpi: 130
