"""From a user's frame and settings to an estimation problem."""
