"""Private: the LV2 format."""
