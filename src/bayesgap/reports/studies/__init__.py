"""The report on each kind of study."""
