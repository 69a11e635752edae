"""Lets `python -m ringwake.tools` stand in for the `ringwake` program."""

from .cli.app import main

if __name__ == "__main__":
    main()
