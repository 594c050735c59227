"""Routed designs on an ECP5. Each is a benchmark of its own, since it takes up to an hour."""

from pathlib import Path

from common import LIMITS, compile_design, entries, facts, limits, patterns, publish_row, save
from gate import SAMPLE, SNORT

HEAD = ["design", "LUT4s", "flip-flops", "RAMs", *LIMITS, "minutes", "MHz", "Gbit/s"]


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


def clock_16() -> None:
    gated = ["--gate", "--flows", 0, "--ignore-escapes", *SAMPLE, "--max-report-rate", 0.01]
    rules = save(entries(SNORT)[::8], ".rules")
    routed("Every eighth Snort 3 rule, 16 bytes", rules, 16, *gated)
    routed("The same with the filter", rules, 16, *gated, has_filter=True)
