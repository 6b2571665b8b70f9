"""Checks of the model and its samplers."""
