"""Generated boards as files: what write and verify share."""
