"""The gated Snort 3 design on whole packets."""

import json
from collections import Counter

from common import LIMITS, REXGATE, ROOT, compile_design, facts, limits, publish, run, scratch
from gate import SAMPLE, SNORT, WIDE, held_out, in_hardware

PACKETS = ["--gate", *WIDE, *SAMPLE, "--max-report-rate", 0.01, "--vars", ROOT / "testdata/suricata.yaml"]
DESIGNS = {"with flows and escapes": PACKETS, "packets only": [*PACKETS, "--flows", 0, "--ignore-escapes"]}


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

    columns = [column(options) for options in DESIGNS.values()]
    publish("packets", ["", *DESIGNS], ([key, *(one[key] for one in columns)] for key in columns[0]))


def packet_area() -> None:
    found = [
        facts("synth", compile_design(SNORT, *options)[0], "--no-filter") for options in DESIGNS.values()
    ]
    keys = ["luts", "flip_flops", "rams"]
    rows = (
        [name, *(one[key] for key in keys), *limits(one)] for name, one in zip(DESIGNS, found, strict=True)
    )
    publish("packet-area", ["", "LUTs", "flip-flops", "18k RAMs", *LIMITS], rows)


def filter_area() -> None:
    def row(name: str, *options: object) -> list[object]:
        folder, _ = compile_design(ROOT / "testdata/suricata.rules", "--gate", "--flows", 0, *WIDE, *options)
        whole, bare = facts("synth", folder), facts("synth", folder, "--no-filter")
        return [name, *(whole[key] - bare[key] for key in ["luts", "flip_flops", "rams"]), *limits(whole)]

    rows = [row("64 bytes"), row("with live updates", "--live-rules", 64)]
    publish("filter", ["", "LUTs", "flip-flops", "18k RAMs", *LIMITS], rows)
