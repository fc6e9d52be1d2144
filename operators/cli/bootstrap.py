"""A script that runs a part of the add-on from where this file is, installed or not, in a process of its own.

After `--run MODULE`, that is the module's `run` with the remaining words. Otherwise it becomes a worker.
"""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    # To Python, any module with a `__path__` is a package. So the add-on's modules load as this script's own,
    # whatever their folder is called, and without a change to where Python looks for others.
    __path__ = [str(Path(__file__).parents[2])]
    if sys.argv[1:2] == ["--run"]:
        sys.exit(import_module(f".{sys.argv[2]}", __name__).run(sys.argv[3:]))
    import_module(".operators.cli.worker", __name__).serve()
