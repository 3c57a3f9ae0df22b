"""The `overchain` command."""

import signal
import sys

from ._native import run


def main() -> None:
    """Run the command line."""
    # The command deals with an interrupt itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    run(["overchain", *sys.argv[1:]])


if __name__ == "__main__":
    main()
