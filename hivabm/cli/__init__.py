"""The command line. These modules import nothing heavy, so that `--help` answers at once."""
