"""The ``fernery`` command, which is also ``python -m fernery``."""

import os
import signal
import sys

from ._native import command


def main() -> int:
    """Runs the command in this process, and returns its exit status."""
    # Python's handler would hold Ctrl-C back until the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # As in src/main.rs: this keeps Mesa from reporting a missing display.
    if not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"} & os.environ.keys():
        os.environ["NODEVICE_SELECT"] = "1"
    return command(["fernery", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
