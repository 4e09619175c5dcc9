"""What users hand over: specs, data files, OpenQASM and other libraries' objects."""
