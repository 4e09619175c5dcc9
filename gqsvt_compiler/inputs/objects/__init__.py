"""Other libraries' objects. Whoever holds one has imported its library, so nothing here does so unasked."""
