"""Cells to readings."""
