"""A model fitted at each past date, to nothing but the data known then."""
