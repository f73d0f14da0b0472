"""Which configurator runs to make, and what to keep."""
