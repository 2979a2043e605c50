"""Private: the LADSPA format."""
