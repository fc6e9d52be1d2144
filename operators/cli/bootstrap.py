"""A script that loads the add-on from where this file is, installed or not, and runs a part of it.

After `--run MODULE`, that is the module's `run` with the remaining words. Otherwise it becomes a worker.
"""

import importlib
import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("rigport", Path(__file__).parents[2] / "__init__.py")
    assert spec and spec.loader
    package = importlib.util.module_from_spec(spec)
    sys.modules["rigport"] = package
    spec.loader.exec_module(package)
    if sys.argv[1:2] == ["--run"]:
        sys.exit(importlib.import_module(f"rigport.{sys.argv[2]}").run(sys.argv[3:]))
    importlib.import_module("rigport.operators.cli.worker").serve()
