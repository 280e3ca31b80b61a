"""Files and frames to dated, checked series."""
