"""Trains the network of the `neural_denoise` plugin. It is not installed with Warpbank: see docs/neural-denoise.md."""
