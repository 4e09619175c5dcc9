"""What the user asked for: spec files and Python values, checked and typed."""
