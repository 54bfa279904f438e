"""Map logic to the library's sections."""
