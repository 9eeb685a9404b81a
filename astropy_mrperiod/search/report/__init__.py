"""What the final model says, as tables, flags and figures."""
