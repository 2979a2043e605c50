"""Private: checking, editing, reading and writing presets."""
