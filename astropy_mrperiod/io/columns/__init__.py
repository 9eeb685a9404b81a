"""Step 3: choose the columns of values, errors and bands, and find their units."""
