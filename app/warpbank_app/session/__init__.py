"""All that the window does off its own thread. Only `backend` and `chores` know of Qt."""
