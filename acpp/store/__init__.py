"""The run store: the only code that knows SQLite."""
