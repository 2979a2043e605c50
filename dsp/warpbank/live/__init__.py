"""Playing through sound devices."""
