"""The unattended job: retune, compare, promote."""
