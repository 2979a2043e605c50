"""Private: the CLAP format."""
