"""Private: running a plugin of any format in a process of its own."""
