"""Step 4: choose the column of times, and work out what its numbers or dates mean."""
