"""Private: from a file to blocks of samples. One module a library, behind `Decoder`."""
