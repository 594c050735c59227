"""Drives the filter of a generated design with cocotbext-axi, under Icarus.

Its AXI4-Lite ports and its parameter TRAILER are left as they are.

rexgate compile -e kiwi77 --frames ethernet --bytes-per-cycle 64 -o DIR
python sim/cocotb/test_filter.py DIR
"""

import itertools
import random
import struct
import sys
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from launch import launch

WORD = b"kiwi77"
USER_WIDTH = 48
HEADER_BYTES = 42
LONGEST = 9600


def packet(size: int, has_word: bool) -> bytes:
    """A UDP packet of that many bytes, perhaps with the word at its end."""
    payload = (WORD if has_word else b"").rjust(size - HEADER_BYTES, b"-")
    ip = struct.pack(">BBHIBBHII", 0x45, 0, 28 + len(payload), 0, 64, 17, 0, 1, 2)
    return bytes(12) + b"\x08\x00" + ip + struct.pack(">HHHH", 7, 9, 8 + len(payload), 0) + payload


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
        # For each packet, the values that the flag had on its beats.
        self.flags: list[set[int]] = [set()]
        self.stalls = 0

    @classmethod
    async def start(cls, dut: Any) -> "Bench":
        dut.rst.value = 1
        cocotb.start_soon(Clock(dut.clk, 4, unit="ns").start())
        await ClockCycles(dut.clk, 2)
        bench = cls(dut)
        await ClockCycles(dut.clk, 1)
        dut.rst.value = 0
        await RisingEdge(dut.s_axis_tready)
        # The matching logic clears itself meanwhile.
        await ClockCycles(dut.clk, 100)
        cocotb.start_soon(bench.watch())
        return bench

    async def watch(self) -> None:
        dut = self.dut
        while True:
            await RisingEdge(dut.clk)
            self.stalls += bool(dut.s_axis_tvalid.value) and not dut.s_axis_tready.value
            if dut.m_axis_tvalid.value and dut.m_axis_tready.value:
                self.flags[-1].add(int(dut.m_axis_flag.value))
                self.flags += [set()] if dut.m_axis_tlast.value else []

    async def check(self, packets: list[tuple[bytes, bool]]) -> None:
        """Each packet must come out as it went in, with that flag."""
        users = [random.getrandbits(USER_WIDTH) for _ in packets]
        for (data, _), user in zip(packets, users, strict=True):
            await self.source.send(AxiStreamFrame(data, tuser=user))
        for (data, _), user in zip(packets, users, strict=True):
            frame = await self.sink.recv()
            assert (bytes(frame.tdata), frame.tuser) == (data, user)
        await ClockCycles(self.dut.clk, 2)
        assert self.flags[:-1] == [{int(flag)} for _, flag in packets]


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def packets_pass_unchanged_with_their_flags(dut: Any) -> None:
    bench = await Bench.start(dut)
    bench.source.set_pause_generator(itertools.cycle([0] * 50 + [1, 0, 1]))
    bench.sink.set_pause_generator(itertools.cycle([0] * 40 + [1] * 9))
    sizes = [60, 64, 65, 128, 700, 64, LONGEST]
    usual = [(packet(size, has_word), has_word) for size in sizes for has_word in [False, True]]
    # The second is longer than the buffer.
    too_long = [(packet(size, False), True) for size in [LONGEST + 1, 40_000]]
    await bench.check([*usual, *too_long, *usual[:4], (b"runt", True), *usual[:2]])


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def small_packets_pass_at_the_full_rate(dut: Any) -> None:
    bench = await Bench.start(dut)
    await bench.check([(packet(64, False), False)] * 300)
    assert bench.stalls == 0


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_packet_with_a_gap_in_tkeep_is_flagged(dut: Any) -> None:
    bench, data = await Bench.start(dut), packet(200, False)
    for keep in [[1] * 63 + [0] + [1] * 136, [1] * 200]:
        await bench.source.send(AxiStreamFrame(data, tkeep=keep))
        await bench.sink.recv()
    await ClockCycles(dut.clk, 2)
    assert bench.flags[:2] == [{1}, {0}]


if __name__ == "__main__":
    sys.exit(launch(__file__, "_filter", {"USER_WIDTH": USER_WIDTH}))
