"""Drives a generated design with cocotbext-axi, under Icarus.

    python sim/cocotb/test_matcher.py DIR FRAMES.hex REPORTS.jsonl [PATCH]

REPORTS is what `rexgate scan --json` prints for the frames. A PATCH is applied first.
"""

import itertools
import json
import os
import struct
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

TERMINATOR = 0xFFFFFFFF


async def apply_patch(bus: AxiLiteMaster, patch: Path) -> None:
    """All that a host does to update the live bank."""
    for line in patch.read_text().splitlines():
        if fields := line.partition("#")[0].split():
            address, data = (int(field, 16) for field in fields)
            answer = await bus.write(address, data.to_bytes(4, "little"))
            assert answer.resp == AxiResp.OKAY, f"the bank refuses {line}"


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def reports_are_those_of_scan(dut: Any) -> None:
    frames = [bytes.fromhex(line) for line in Path(os.environ["FRAMES"]).read_text().splitlines()]
    expected = [json.loads(line) for line in Path(os.environ["REPORTS"]).read_text().splitlines()]

    # In a NIC the clock may run before the first reset.
    dut.rst.value = 0
    cocotb.start_soon(Clock(dut.clk, 10, unit="ns").start())
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    source.set_pause_generator(itertools.cycle([0, 0, 1, 0, 1]))
    sink.set_pause_generator(itertools.cycle([1, 1, 0]))
    patch = os.environ.get("PATCH")
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst) if patch else None
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0
    if patch and bus:
        await apply_patch(bus, Path(patch))
        assert await bus.read_dword(0x04) > 0, "the generation has not moved"

    for frame in frames:
        # An empty frame is one beat with no byte kept.
        await source.send(AxiStreamFrame(frame) if frame else AxiStreamFrame(b"\0", tkeep=[0]))
    for number, frame in enumerate(frames):
        *reports, last = struct.iter_unpack("<II", bytes((await sink.recv()).tdata))
        assert last == (TERMINATOR, len(frame))
        wanted = [(hit["index"], hit["end"]) for hit in expected if hit["frame"] == number]
        assert sorted(reports) == sorted(wanted), f"frame {number}"


def main() -> int:
    design, *files = (Path(argument).resolve() for argument in sys.argv[1:])
    manifest = json.loads((design / "manifest.json").read_text())
    runner = get_runner("icarus")
    sources = [design / name for name in manifest["files"]]
    runner.build(sources=sources, hdl_toplevel=manifest["top"], always=True)
    results = runner.test(
        test_module=Path(__file__).stem,
        hdl_toplevel=manifest["top"],
        extra_env=dict(zip(["FRAMES", "REPORTS", "PATCH"], map(str, files), strict=False)),
    )
    tests, failures = get_results(results)
    return int(tests == 0 or failures > 0)


if __name__ == "__main__":
    sys.exit(main())
