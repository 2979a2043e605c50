"""Private: finding, compiling and running plugins."""
