"""Instance features."""
