"""From routed circuits to the gates of a target."""
