"""`python -m dhfs` is the `dhfs` command."""

from dhfs.cli import main

if __name__ == "__main__":
    main()
