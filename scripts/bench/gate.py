"""The gated designs for 100 Gbit/s."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from common import (
    BARE,
    CORPORA,
    REXGATE,
    Panel,
    compile_design,
    measure,
    plot,
    publish,
    run,
    scratch,
)

TRAFFIC = sorted((CORPORA / "traffic").glob("*.pcap*"))
# Every fourth capture is kept out of the sample, and measured on.
HELD_OUT = TRAFFIC[3::4]
SAMPLE = [word for path in TRAFFIC if path not in HELD_OUT for word in ["--sample", path]]
WIDE = ["--bytes-per-cycle", 64, "--target", "xilinx"]
HEADLINE = ["--gate", *BARE, *WIDE, *SAMPLE, "--max-report-rate", 0.01]
SNORT = CORPORA / "rules/snort3"


def held_out() -> Path:
    folder = scratch()
    folder.mkdir()
    for path in HELD_OUT:
        (folder / path.name).symlink_to(path.resolve())
    return folder


def stats(source: Path, *options: object) -> Any:
    path = scratch()
    run(REXGATE, "scan", source, *options, "--input", held_out(), "--stats", path)
    return json.loads(path.read_text())


def in_hardware(manifest: Any) -> float:
    statuses = [signature["status"] for signature in manifest["signatures"]]
    return 1 - statuses.count("software") / len(statuses)


def gate() -> None:
    def column(source: Path) -> dict[str, object]:
        folder = scratch()
        seconds, memory = measure(REXGATE, "compile", source, *HEADLINE, "-o", folder, repeats=1)
        manifest, counts = json.loads((folder / "manifest.json").read_text()), stats(source, *HEADLINE)
        return {
            "estimated LUTs": manifest["estimate"]["luts"],
            "estimated 18k RAMs": manifest["estimate"]["rams"],
            "compile, s": seconds,
            "compile, MiB": memory,
            "rules in hardware": f"{in_hardware(manifest):.1%}",
            "bytes a clock in the worst case": manifest["gate"]["worst_case_bytes_per_cycle"],
            "bytes of the sample that pass": f"{manifest['gate']['sample_passing']['bytes']:.1%}",
            "beats taken a clock": counts["beats"] / counts["clocks"],
            "frames with a report": f"{counts['reported_frames'] / counts['frames']:.1%}",
        }

    snort, suricata = column(SNORT), column(CORPORA / "rules/suricata")
    publish("gate", ["", "Snort 3", "Suricata"], ([key, snort[key], suricata[key]] for key in snort))


def gate_times() -> None:
    def seconds(command: str, *options: object) -> float:
        return measure(REXGATE, command, SNORT, *options, repeats=1)[0]

    sixteen = [*BARE, "--bytes-per-cycle", 16, "--target", "xilinx"]
    half = compile_design(SNORT, *sixteen)[1]["estimate"]["luts"] // 2
    rows = [
        ["`compile` at 16 bytes, no gate", seconds("compile", *sixteen, "-o", scratch())],
        [
            "the same with `--max-luts` at half",
            seconds("compile", *sixteen, "--max-luts", half, "-o", scratch()),
        ],
    ]
    publish("gate-times", ["Snort 3", "seconds"], rows)


def gate_plots() -> None:
    def luts(width: int, *options: object) -> float:
        noise = [*BARE, *SAMPLE, "--max-report-rate", 0.01]
        manifest = compile_design(SNORT, "--target", "xilinx", "--bytes-per-cycle", width, *noise, *options)[
            1
        ]
        return float(manifest["estimate"]["luts"]) / 1000

    widths, rates = [4, 16, 64], [0.001, 0.01, 0.1]
    area: dict[str, Sequence[float]] = {
        "no gate": [luts(width) for width in widths],
        "gate": [luts(width, "--gate") for width in widths],
    }
    kept, reported = [], []
    for rate in rates:
        options = [*BARE, *SAMPLE, "--max-report-rate", rate]
        kept.append(100 * in_hardware(compile_design(SNORT, *options)[1]))
        counts = stats(SNORT, "--gate", *WIDE, *options)
        reported.append(100 * counts["reported_frames"] / counts["frames"])
    panels: list[Panel] = [
        ("bytes a clock", "estimated LUTs, thousands", widths, area),
        ("rules in hardware, %", "frames with a report, %", kept, {"held out": reported}),
    ]
    plot("gate", panels, columns=2)
