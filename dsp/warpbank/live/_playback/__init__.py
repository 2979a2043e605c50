"""Devices and streams."""
