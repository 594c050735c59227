"""Area and clock rate."""

import random
import string
from pathlib import Path
from typing import Any

from common import (
    REXGATE,
    Panel,
    compile_design,
    entries,
    facts,
    in_parallel,
    measure,
    patterns,
    plot,
    publish,
    reports,
    run,
    save,
    scratch,
)

PASSES = """first-match simulation prefixes suffixes srl windows tallies factor substrings counters retime
    relax bram"""


def estimate(source: Path, *options: object) -> Any:
    return compile_design(source, "--target", "xilinx", *options)[1]["estimate"]


def area() -> None:
    def row(job: tuple[str, int, bool]) -> list[object]:
        name, width, core = job
        folder, manifest = compile_design(
            patterns(name), "--exact", "--target", "xilinx", "--bytes-per-cycle", width
        )
        found = facts("synth", folder, "--flat", *["--core"] * core)
        guess = manifest["estimate"]["core_luts" if core else "luts"]
        counts = [found[key] for key in ["luts", "srls", "flip_flops", "rams"]]
        return [
            f"`{name}`, {'core' if core else 'top'}",
            width,
            *counts,
            f"{guess / found['luts'] - 1:+.0%}",
        ]

    jobs = [
        ("plain", 4, True),
        ("plain", 1, True),
        ("plain", 1, False),
        ("counted", 1, True),
    ]
    head = ["design", "bytes", "LUTs", "of them SRLs", "flip-flops", "18k RAMs", "estimate"]
    publish("area", head, in_parallel(row, jobs))


def widths() -> None:
    one_class = save(
        line for line in entries(patterns("plain")) if not any(loop in line for loop in [")*", ")+", ",}"])
    )
    rows = []
    for width in [1, 2, 4, 8, 16, 32, 64]:
        found, simple = (
            estimate(source, "--bytes-per-cycle", width) for source in [patterns("plain"), one_class]
        )
        rows.append(
            [
                width,
                found["core_luts"],
                found["core_luts"] // width,
                simple["logic_depth"],
                found["logic_depth"],
            ]
        )
    publish("widths", ["bytes", "estimated LUTs", "a byte", "depth, one-class loops", "depth, all"], rows)


def passes() -> None:
    def row(options: list[str]) -> list[object]:
        found = [estimate(patterns("regular"), "--bytes-per-cycle", width, *options) for width in [1, 4]]
        return [
            f"`{' '.join(options)}`" if options else "all passes",
            *(one["core_luts"] for one in found),
            found[0]["flip_flops"],
        ]

    rows = [row(options) for options in [[], *(["--no-pass", name] for name in PASSES.split())]]
    publish("passes", ["options", "estimated LUTs, 1 byte", "4 bytes", "estimated flip-flops, 1 byte"], rows)


def minimize_option() -> None:
    def counted(letter: str) -> str:
        counts = "|".join(letter * count for count in [2, 3, 4, 6])
        return f"/^(?:{letter * 7})*(?:{counts});/"

    def row(name: str, source: Path, *more: str) -> list[object]:
        folder = scratch()
        seconds = measure(REXGATE, "compile", source, "--target", "xilinx", *more, "-o", folder)[0]
        luts = facts("synth", folder, "--core")["luts"] if source == counts else ""
        return [name, " ".join(more), seconds, estimate(source, *more)["core_luts"], luts]

    counts = save(map(counted, string.ascii_lowercase))
    sets = {"`regular`": patterns("regular"), "26 counts": counts}
    rows = [row(name, source, *more) for name, source in sets.items() for more in [[], ["--minimize"]]]
    publish("minimize-option", ["set", "option", "seconds", "estimated LUTs", "LUTs under Yosys"], rows)


def budget() -> None:
    source = patterns("plain")
    folder, manifest = compile_design(source, "--target", "xilinx")
    limit = facts("synth", folder)["luts"] * 6 // 10
    options = ["--target", "xilinx", "--max-luts", limit]
    folder, manifest = compile_design(source, *options)
    rng = random.Random(1)
    data = save(
        (frame.hex() for frame in filter(None, (walk(line, rng) for line in entries(source)))), ".hex"
    )
    exact, wide = (
        {(hit["frame"], hit["index"]) for hit in reports(source, data, *more)} for more in [[], options]
    )
    frames, count = len(data.read_text().split()), len(manifest["signatures"])
    widened = sum(signature["status"] == "superset" for signature in manifest["signatures"])
    false_rate = len(wide - exact) / (frames * count - len(exact))
    touched = len({frame for frame, _ in wide - exact}) / frames
    row = [
        limit,
        facts("synth", folder)["luts"],
        f"{widened} of {count}",
        len(exact - wide),
        f"{false_rate:.2%}",
        f"{touched:.0%}",
    ]
    publish(
        "budget",
        ["budget", "LUTs", "widened", "missed", "false, of pairs", "frames with a false report"],
        [row],
    )


def walk(pattern: str, rng: random.Random) -> bytes:
    """A frame that matches: a random way through the pattern's exported automaton."""
    try:
        lines = [line.split() for line in run(REXGATE, "automaton", "export", "-e", pattern).splitlines()]
    except RuntimeError:
        return b""
    finals, state, frame = {line[0] for line in lines if len(line) == 1}, "0", bytearray()
    arcs: dict[str, dict[str, list[int]]] = {}
    for source, target, label in (line for line in lines if len(line) == 3):
        arcs.setdefault(source, {}).setdefault(target, []).append(int(label) - 1)
    while state not in finals and state in arcs and len(frame) < 2000:
        state, labels = rng.choice(list(arcs[state].items()))
        frame.append(rng.choice(labels))
    return bytes(frame)


def shapes() -> None:
    usual = {"states": 40, "fan-in": 2, "loop-back": 2, "feed-forward": 2}
    sweeps = {
        "states": [20, 40, 80],
        "fan-in": [2, 6, 12],
        "loop-back": [2, 8, 24],
        "feed-forward": [2, 8, 24],
    }

    def generate(shape: tuple[int, ...], count: int) -> Path:
        options = (word for key, value in zip(usual, shape, strict=True) for word in [f"--{key}", value])
        return save(run(REXGATE, "generate", "--count", count, "--seed", 1, *options).splitlines())

    def route(shape: tuple[int, ...]) -> Any:
        folder, _ = compile_design(generate(shape, 10), "--target", "ecp5", "--bytes-per-cycle", 2)
        return facts("synth", folder, "--core", "--device", "25k")

    points = {
        name: [tuple((usual | {name: value}).values()) for value in values] for name, values in sweeps.items()
    }
    distinct = sorted({shape for sweep in points.values() for shape in sweep})
    seconds = {
        shape: measure(REXGATE, "compile", generate(shape, 1000), "-o", scratch())[0] for shape in distinct
    }
    routed = dict(zip(distinct, in_parallel(route, distinct), strict=True))
    results = {
        "compile, s": seconds,
        **{
            label: {shape: routed[shape][key] for shape in distinct}
            for label, key in [("LUT4s", "luts"), ("MHz", "mhz")]
        },
    }
    panels: list[Panel] = [
        (name, label, sweeps[name], {label: [values[shape] for shape in points[name]]})
        for label, values in results.items()
        for name in sweeps
    ]
    plot("shapes", panels, columns=4)
