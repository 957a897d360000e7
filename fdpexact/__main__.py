"""``python -m fdpexact`` is the command line."""

from fdpexact.cli import main

if __name__ == "__main__":
    main()
