"""`synth`: map logic to the library's sections."""
