"""One module for each band method. All take the same evidence and return the same kind of band."""
