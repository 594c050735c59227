"""Routed designs on an ECP5."""

import time
from pathlib import Path

from common import LIMITS, compile_design, entries, facts, in_parallel, limits, patterns, publish, save
from gate import SAMPLE, SNORT


def routed(job: tuple[str, Path, int, list[object]]) -> list[object]:
    name, source, width, options = job
    folder, _ = compile_design(source, "--target", "ecp5", "--bytes-per-cycle", width, *options)
    start = time.perf_counter()
    found = facts("synth", folder)
    minutes = round((time.perf_counter() - start) / 60)
    return [
        name,
        width,
        found["luts"],
        found["flip_flops"],
        *limits(found),
        minutes,
        found["mhz"],
        found["gbps"],
    ]


def clock() -> None:
    eighth = save(entries(SNORT)[::8], ".rules")
    gated = ["--gate", "--frames", "ethernet", *SAMPLE, "--max-report-rate", 0.01]
    jobs: list[tuple[str, Path, int, list[object]]] = [
        ("`regular`", patterns("regular"), 1, []),
        ("`plain`", patterns("plain"), 4, []),
        ("`plain`", patterns("plain"), 8, []),
        ("every eighth Snort 3 rule, gated, on packets", eighth, 16, gated),
    ]
    head = ["design", "bytes", "LUT4s", "flip-flops", *LIMITS, "minutes", "MHz", "Gbit/s"]
    publish("clock", head, in_parallel(routed, jobs))
