"""`python -m pounce` is the `pounce` command."""

from pounce.cli.main import main

if __name__ == "__main__":
    main()
