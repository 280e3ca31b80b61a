"""What users hold: pandas in, pandas out."""
