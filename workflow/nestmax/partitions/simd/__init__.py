"""The vector type and its arithmetic."""
