"""Step 5: drop and count the bad rows, and keep unlike measurements apart."""
