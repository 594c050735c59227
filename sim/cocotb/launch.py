"""Runs the tests of a module under Icarus, on the design in the folder that the command line names."""

import json
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def launch(test_file: str, suffix: str, parameters: dict[str, int]) -> int:
    """`suffix` follows the design's name in that of the module. Gives the exit status."""
    design = Path(sys.argv[1]).resolve()
    manifest, runner = json.loads((design / "manifest.json").read_text()), get_runner("icarus")
    top = manifest["top"] + suffix
    sources = [design / name for name in sorted({*manifest["files"], f"{top}.v"})]
    runner.build(sources=sources, hdl_toplevel=top, parameters=parameters, always=True)
    tests, failures = get_results(runner.test(test_module=Path(test_file).stem, hdl_toplevel=top))
    return int(tests == 0 or failures > 0)
