"""The `cadenza` command. Commands import what they need when they run, to keep `--help` quick."""

import os
import sys


def main() -> None:
    # Our matrices are tiny, and idle BLAS threads spin on the cores that the live path needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from cadenza.cli.app import app
    from cadenza_drivers.errors import InputError

    try:
        app(prog_name="cadenza")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
