"""Deciding by content, not by the time of a file, what has to be computed again."""
