"""The device model and the built-in devices."""
