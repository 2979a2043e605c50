"""Private: the VST3 format."""
