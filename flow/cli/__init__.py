"""The command line. Its imports are deferred, so that `--help` is quick."""
