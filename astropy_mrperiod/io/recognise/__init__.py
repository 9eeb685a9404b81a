"""Step 2: tell which archive a table is from, and give it one row for each measurement."""
