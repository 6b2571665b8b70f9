"""Readings to days to maxima."""
