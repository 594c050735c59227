"""Elaborates all Verilog of each folder that rexgate has written; fails on any error of slang."""

import json
import shlex
import sys
from pathlib import Path

from pyslang.driver import Driver


def accepts(folder: Path) -> bool:
    manifest, driver = json.loads((folder / "manifest.json").read_text()), Driver()
    files = [str(folder / name) for name in manifest["generated"] if name.endswith(".v")]
    driver.addStandardArgs()
    is_read = driver.parseCommandLine(shlex.join(["slang", *files])) and driver.processOptions()
    return bool(is_read and driver.parseAllSources() and driver.runFullCompilation(quiet=True))


if __name__ == "__main__":
    sys.exit(not all(accepts(Path(folder)) for folder in sys.argv[1:]))
