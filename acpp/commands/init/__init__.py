"""`acpp init`: from a program to a solver file and a space. Start at `command.py`."""
