"""`python -m ritornello`."""

from ritornello.cli.app import main

if __name__ == "__main__":
    main()
