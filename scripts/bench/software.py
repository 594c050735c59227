"""Compile time, statuses, and the speed of the built-in simulator."""

import random
import re
from collections import Counter
from pathlib import Path

from common import (
    BARE,
    CORPORA,
    REXGATE,
    ROOT,
    compile_design,
    entries,
    facts,
    measure,
    patterns,
    publish,
    reports,
    run,
    save,
    scratch,
)

CAPTURES = sorted((CORPORA / "captures").glob("*.pcap"))


def compile_time() -> None:
    hyperscan, regular = scratch(), entries(patterns("regular"))
    run("cc", "-O2", Path(__file__).with_name("hyperscan.c"), "-lhs", "-o", hyperscan)
    rows: list[list[object]] = [
        ["Hyperscan, `regular`", "", float(run(hyperscan, stdin="\n".join(regular) + "\n")), "", ""]
    ]
    # A prefix of its own keeps each copy from sharing logic with the others.
    tenfold = [f"/{copy}(?:{line[1:]}" for copy in range(10) for line in regular]
    tenfold = [re.sub(r"/(\w*)$", r")/\1", line.replace("(?:^", "(?:", 1)) for line in tenfold]
    suricata = entries(CORPORA / "rules/suricata")
    jobs = [
        ("`regular`, 4 bytes", patterns("regular"), 4),
        ("ten variants of each, 4 bytes", save(tenfold), 4),
        ("every tenth Suricata rule, 1 byte", save(suricata[::10]), 1),
        ("all Suricata rules, 1 byte", save(suricata), 1),
        ("a rule with `offset:6`", save(['alert udp (content:"a",offset 6; sid:1;)']), 1),
        ("a rule with `offset:60000`", save(['alert udp (content:"a",offset 60000; sid:1;)']), 1),
    ]
    for name, source, width in jobs:
        seconds, memory = measure(
            REXGATE, "compile", source, *BARE, "--bytes-per-cycle", width, "-o", scratch()
        )
        states = sum(signature["states"] for signature in facts("check", source, *BARE)["signatures"])
        rows.append([name, states, seconds, 1e6 * seconds / states if states > 100 else "", memory])
    publish("compile-time", ["job", "states", "seconds", "µs a state", "MiB"], rows)


def payloads() -> list[bytes]:
    """The frames of the captures that are not empty, read back through one pattern a byte."""
    alphabet = save(f"/\\x{byte:02x}/" for byte in range(256))
    frames: dict[tuple[Path, int], bytearray] = {}
    for capture in CAPTURES:
        for hit in reports(alphabet, capture, "--report", "ends"):
            frames.setdefault((capture, hit["frame"]), bytearray()).append(hit["index"])
    return [bytes(frame) for frame in frames.values()]


def statuses() -> None:
    frames = payloads()
    data, names = (
        save((frame.hex() for frame in frames), ".hex"),
        ["exact", "superset", "raw", "software", "rejected"],
    )
    rows: list[list[object]] = []
    for name in ["snort2", "snort3", "suricata"]:
        source = CORPORA / "rules" / name
        counts = Counter(signature["status"] for signature in facts("check", source, *BARE)["signatures"])
        hits = reports(source, data, *BARE)
        share = f"{len({hit['frame'] for hit in hits}) / len(frames):.0%}"
        rows.append([name, *(counts[status] for status in names), share, len(hits) / len(frames)])
    for name, path in [("`all` patterns", patterns("all")), ("suricata, `--pcre-only`", source)]:
        found = facts("check", path, "--pcre-only")
        counts = Counter(signature["status"] for signature in found["signatures"])
        rows.append([name, *(counts[status] for status in names), "", ""])
    publish("statuses", ["set", *names, f"of {len(frames)} packets, reported", "reports a packet"], rows)


def simulator() -> None:
    source, frames = CORPORA / "rules/snort3", payloads()
    frames = random.Random(1).sample(frames, 200)
    size, text = sum(map(len, frames)), [frame.hex() for frame in frames]
    folder, manifest = compile_design(source, *BARE)
    files = [folder / name for name in manifest["files"]]
    flags = "--cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast --output-split-cfuncs 500".split()
    harness = ["--top-module", "matcher", "--Mdir", folder / "obj", ROOT / "sim/throughput.cpp"]
    run("verilator", *flags, "-MAKEFLAGS", "OPT_FAST=-O1", *harness, *files)
    theirs, count = run(folder / "obj/Vmatcher", stdin="\n".join(text) + "\n").split()
    assert int(count) == len(reports(source, save(text, ".hex"), *BARE))
    rounds = 4_000_000 // size + 1
    data = save(text * rounds, ".hex")
    ours, _ = measure(REXGATE, "scan", folder, "--input", data, "--stats", scratch(), repeats=1)
    rates = [size / float(theirs) / 1e3, size * rounds / ours / 1e3]
    publish("simulator", ["Verilator, kB/s", "built in, kB/s", "ratio"], [[*rates, rates[1] / rates[0]]])
