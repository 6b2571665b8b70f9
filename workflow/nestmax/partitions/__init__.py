"""The compiled density and its latent partitions."""
