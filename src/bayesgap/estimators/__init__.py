"""What gives a gap, behind the protocols that band methods rely on."""
