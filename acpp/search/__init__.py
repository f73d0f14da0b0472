"""Racing and proposing: the only code that knows SMAC."""
