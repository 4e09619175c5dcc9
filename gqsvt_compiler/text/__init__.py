"""Users' text: decoding it, parsing tables, and quoting it safely."""
