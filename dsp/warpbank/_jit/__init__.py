"""Private: the Numba dialect in which kernels are written. It holds no DSP."""
