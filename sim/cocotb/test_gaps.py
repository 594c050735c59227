"""Sends frames with null bytes in them to a design for the pattern `kiwi`, under Icarus.

python sim/cocotb/test_gaps.py DIR
"""

import itertools
import random
import struct
import sys
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from launch import launch

UNCHECKED = 0xFFFFFFFE
MALFORMED = (UNCHECKED, 35)
HTTP2 = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"


async def answer(sink: AxiStreamSink) -> tuple[list[tuple[int, int]], int]:
    """The reports on the next frame, and its length."""
    *reports, (_, length) = struct.iter_unpack("<II", bytes((await sink.recv()).tdata))
    return reports, length


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_frame_gets_its_own_answer(dut: Any) -> None:
    dut.rst.value = 1
    cocotb.start_soon(Clock(dut.clk, 10, unit="ns").start())
    await ClockCycles(dut.clk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    sink.set_pause_generator(itertools.cycle([0, 0, 0, 1, 1]))
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0

    rng, lanes, frames = random.Random(1), len(dut.s_axis_tkeep), []
    for _ in range(100):
        text = rng.choice([b"kiwi", b"--kiwi---", b"--------kiw", b"-------kiwi-------"])
        text = b"-" * rng.randrange(lanes) + text
        gap, size = rng.randrange(len(text)), rng.choice([0, 0, 1, 9, lanes * 2 // 3])
        keep = [1] * gap + [0] * size + [1] * (len(text) - gap)
        await source.send(AxiStreamFrame(text[:gap] + b"?" * size + text[gap:], tkeep=keep))
        frames.append((text, size if lanes > 1 else 0))
    for text, nulls in frames:
        reports, length = await answer(sink)
        if nulls:
            assert (reports.count(MALFORMED), length) == (1, len(text) + nulls)
        else:
            assert (reports, length) == ([(0, 0)] * (b"kiwi" in text), len(text))

    # A design of one lane drops null bytes.
    if lanes == 1:
        return
    # A design that reports this escape has then said all that it must.
    for _ in range(2):
        await source.send(AxiStreamFrame(HTTP2 + b"?-", tkeep=[1] * len(HTTP2) + [0, 1]))
        reports, length = await answer(sink)
        assert ([index for index, _ in reports], length) == ([UNCHECKED], len(HTTP2) + 2)


if __name__ == "__main__":
    sys.exit(launch(__file__, "", {}))
