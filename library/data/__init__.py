"""The built-in parts, footprints and board forms."""
