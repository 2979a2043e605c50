"""Private: the structure of files, where the libraries hide it or misread it."""
