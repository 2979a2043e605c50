"""Private: measuring presets, banks and plugins on the running kernels."""
