"""From a file in any format and encoding to UTF-8 text."""
