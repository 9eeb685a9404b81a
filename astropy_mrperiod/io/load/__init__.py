"""Step 1: from the bytes of a file to a table, with what the file says of itself in ``meta``."""
