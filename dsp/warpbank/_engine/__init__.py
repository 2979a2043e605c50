"""Private: turning a preset into a running chain, and changing it while it plays."""
