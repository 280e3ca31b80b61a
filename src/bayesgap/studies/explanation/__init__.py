"""What drives an estimate, and why it moved."""
