"""The vocabulary as frozen values; scores and statistics."""
