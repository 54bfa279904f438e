"""What is reused across projects: parts, footprints, board forms and recipes, as data with its models."""
