"""Independent checks. Nothing here imports boardflow: they see only the files that it reads and writes."""
