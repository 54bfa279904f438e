"""The router. `router.py` has its steps in order."""
