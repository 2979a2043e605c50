"""Private: what every package shares: errors, notices, settings' declarations, safe files. It imports no NumPy."""
