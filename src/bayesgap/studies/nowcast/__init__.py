"""Monthly growth, and the quarters that are not yet published."""
