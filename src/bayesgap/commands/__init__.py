"""The command line. A module holds one command: its flags, its run and its report.

They import JAX, pandas and matplotlib only inside their functions, so that `--help` answers at once.
"""
