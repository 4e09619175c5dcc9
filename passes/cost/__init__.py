"""What a circuit costs, read off its tree."""
