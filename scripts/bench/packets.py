"""The gated Snort 3 design on whole packets."""

import json
from collections import Counter

from common import LIMITS, REXGATE, ROOT, compile_design, facts, limits, publish, run, scratch
from gate import SAMPLE, SNORT, WIDE, held_out, in_hardware

PACKETS = ["--gate", *WIDE, *SAMPLE, "--frames", "ethernet", "--trust-ports"]
PACKETS += ["--vars", ROOT / "testdata/suricata.yaml"]
DESIGNS = {
    "packets only": [*PACKETS, "--max-report-rate", 0.01],
    "with flows and escapes": [*PACKETS, "--max-report-rate", 0.01, "--flows", 8192, "--report-escapes"],
}


def packets() -> None:
    def column(options: list[object]) -> dict[str, object]:
        folder, stats = scratch(), scratch()
        run(REXGATE, "compile", SNORT, *options, "-o", folder)
        lines = run(REXGATE, "scan", SNORT, *options, "--input", held_out(), "--json", "--stats", stats)
        manifest, counts = json.loads((folder / "manifest.json").read_text()), json.loads(stats.read_text())
        causes = Counter(json.loads(line).get("cause") for line in lines.splitlines())
        shares = (
            f"`{cause}` {count / counts['frames']:.1%}" for cause, count in causes.most_common(4) if cause
        )
        return {
            "packets with any report": f"{counts['reported_frames'] / counts['frames']:.1%}",
            "commonest causes of `unchecked`": ", ".join(shares) or "none",
            "rules in hardware": f"{in_hardware(manifest):.1%}",
            "beats taken a clock": counts["beats"] / counts["clocks"],
            "bytes a clock in the worst case": manifest["gate"]["worst_case_bytes_per_cycle"],
            "estimated LUTs": manifest["estimate"]["luts"],
            "estimated 18k RAMs": manifest["estimate"]["rams"],
        }

    designs = {**DESIGNS, "packets only, rate 0.002": [*PACKETS, "--max-report-rate", 0.002]}
    columns = [column(options) for options in designs.values()]
    publish("packets", ["", *designs], ([key, *(one[key] for one in columns)] for key in columns[0]))


def packet_area() -> None:
    found = [facts("synth", compile_design(SNORT, *options)[0]) for options in DESIGNS.values()]
    keys = ["luts", "flip_flops", "rams"]
    rows = (
        [name, *(one[key] for key in keys), *limits(one)] for name, one in zip(DESIGNS, found, strict=True)
    )
    publish("packet-area", ["", "LUTs", "flip-flops", "18k RAMs", *LIMITS], rows)
