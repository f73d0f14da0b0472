"""`python -m acpp` is the `acpp` command."""

from acpp.cli import main

if __name__ == "__main__":
    main()
