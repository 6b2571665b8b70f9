"""The paper's sampler."""
