"""The demo's simulated daily records."""
