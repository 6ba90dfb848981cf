"""`python -m hivabm` is the `hivabm` command."""

from hivabm.cli.main import main

if __name__ == "__main__":
    main()
