"""TM-MCMC."""
