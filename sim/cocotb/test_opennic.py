"""Drives the wrapper for OpenNIC with cocotbext-axi, under Icarus. Its two clocks have nothing in common.

rexgate compile -e kiwi77 --frames ethernet --bytes-per-cycle 64 -o DIR
python sim/cocotb/test_opennic.py DIR
"""

import itertools
import sys
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink, AxiStreamSource
from launch import launch
from test_filter import LONGEST, packet

INTERFACE = 1
WINDOW = 0x100100
STAMP, COUNTER, COUNTER_LOW, NOTHING = 0x50, 0x58, 0x5C, 0x7C
PACKETS_COUNTER = 5
# A mark and the footer.
TRAILER_BYTES = 20


async def first_beats(dut: Any, seen: list[tuple[int, int]]) -> None:
    """Notes the size and the destination on each packet's first beat."""
    is_first = True
    while True:
        await RisingEdge(dut.axis_aclk)
        if dut.m_axis_qdma_c2h_tvalid.value and dut.m_axis_qdma_c2h_tready.value:
            if is_first:
                seen.append(
                    (int(dut.m_axis_qdma_c2h_tuser_size.value), int(dut.m_axis_qdma_c2h_tuser_dst.value))
                )
            is_first = bool(dut.m_axis_qdma_c2h_tlast.value)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def the_size_counts_the_trailer_and_the_registers_cross(dut: Any) -> None:
    dut.mod_rstn.value = 1
    dut.s_axis_adap_rx_250mhz_tuser_src.value = 0
    cocotb.start_soon(Clock(dut.axis_aclk, 4, unit="ns").start())
    cocotb.start_soon(Clock(dut.axil_aclk, 7.3, unit="ns").start())
    await ClockCycles(dut.axil_aclk, 4)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis_adap_rx_250mhz"), dut.axis_aclk)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis_qdma_c2h"), dut.axis_aclk)
    sink.set_pause_generator(itertools.cycle([0, 0, 1]))
    host = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.axil_aclk)
    seen: list[tuple[int, int]] = []
    cocotb.start_soon(first_beats(dut, seen))

    for _ in range(2):
        await RisingEdge(dut.mod_rst_done)
        stamp = await host.read_dword(WINDOW + STAMP)
        sizes = [(60, TRAILER_BYTES), (64, TRAILER_BYTES), (108, TRAILER_BYTES), (200, 0), (LONGEST + 100, 0)]
        for size, added in sizes:
            data = packet(size, added > 0)
            dut.s_axis_adap_rx_250mhz_tuser_size.value = size
            await source.send(data)
            frame = bytes((await sink.recv()).tdata)
            assert (frame[:size], len(frame)) == (data, size + added)
            assert seen[-1] == (len(frame), 1 << INTERFACE)
            assert not added or frame[-16:-12] == stamp.to_bytes(4, "little")
        await host.write_dword(WINDOW + COUNTER, PACKETS_COUNTER)
        assert await host.read_dword(WINDOW + COUNTER_LOW) == len(sizes)
        assert (await host.read(WINDOW + NOTHING, 4)).resp == AxiResp.SLVERR
        dut.mod_rstn.value = 0
        await ClockCycles(dut.axil_aclk, 2)
        dut.mod_rstn.value = 1


if __name__ == "__main__":
    sys.exit(launch(__file__, "_opennic", {"INTERFACE": INTERFACE}))
