"""Routed designs on an ECP5. Each is a benchmark of its own, since it takes up to an hour."""

from pathlib import Path

from common import (
    LIMITS,
    compile_design,
    counted,
    entries,
    facts,
    limits,
    patterns,
    publish,
    publish_row,
    save,
)
from gate import HELD_OUT, SAMPLE, SNORT, held_out
from links import packets_of, write

HEAD = ["design", "LUT4s", "flip-flops", "RAMs", *LIMITS, "minutes", "MHz", "Gbit/s"]
GATED = ["--gate", "--flows", 0, "--ignore-escapes", *SAMPLE, "--max-report-rate", 0.01]
JUMBO_BYTES = 9600


def routed(name: str, source: Path, width: int, *options: object, has_filter: bool = False) -> None:
    folder, _ = compile_design(source, "--target", "ecp5", "--bytes-per-cycle", width, *options)
    found = facts("synth", folder, *[] if has_filter else ["--no-filter"])
    area = [found[key] for key in ["luts", "flip_flops", "rams"]]
    speed = [round(found["route_seconds"] / 60), found["mhz"], found["gbps"]]
    publish_row("clock", HEAD, [name, *area, *limits(found), *speed])


def clock_1() -> None:
    routed("`regular`, 1 byte", patterns("regular"), 1)


def clock_4() -> None:
    routed("`plain`, 4 bytes", patterns("plain"), 4)


def clock_8() -> None:
    routed("`plain`, 8 bytes", patterns("plain"), 8)


def eighth() -> Path:
    return save(entries(SNORT)[::8], ".rules")


def clock_16() -> None:
    routed(
        "Every eighth Snort 3 rule, 16 bytes, with `--live-rules 64`",
        eighth(),
        16,
        *GATED,
        "--live-rules",
        64,
    )


def clock_filter() -> None:
    routed("The same with the filter, and no room for updates", eighth(), 16, *GATED, has_filter=True)


def eighth_rate() -> None:
    folder, _ = compile_design(
        eighth(), "--target", "ecp5", "--bytes-per-cycle", 16, *GATED, "--live-rules", 64
    )

    def rate(data: Path) -> float:
        counts, _ = counted(folder, data)
        return float(counts["beats"] / counts["clocks"])

    on_a_wire = write(
        packet for path in HELD_OUT for packet in packets_of(path) if len(packet) <= JUMBO_BYTES
    )
    rows = [
        ["as they are", rate(held_out())],
        [f"without the frames of over {JUMBO_BYTES:,} bytes", rate(on_a_wire)],
    ]
    publish("eighth-rate", ["the four captures outside the sample", "beats a clock"], rows)
