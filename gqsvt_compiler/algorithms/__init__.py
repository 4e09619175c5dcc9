"""What builds on compiled transforms."""
