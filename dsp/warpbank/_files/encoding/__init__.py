"""Private: from blocks of samples to a file. One module a library."""
