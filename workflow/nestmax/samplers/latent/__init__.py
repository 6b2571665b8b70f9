"""The paper's sampler: one-at-a-time Metropolis-Hastings on the hierarchical form.

Takes a model, its cells and the prior. Gives draws of the alphas and taus. Start with sampler, then
moves. The densities are in kanter and likelihood, and adaptation is warm-up.
"""
