"""Patterns on lines, and proofs."""

import random
import re
import string
import time
from collections.abc import Callable
from pathlib import Path

from common import (
    REXGATE,
    ROOT,
    compile_design,
    counted,
    entries,
    measure,
    patterns,
    publish,
    publish_row,
    run,
    save,
    scratch,
)

BY_LINES = ["--lines", "--report", "first"]
SERVICES = "auth billing cache catalog gateway indexer ledger mailer queue router search store".split()
WORDS = (
    "request user session opened closed from after item order retry cached ok sent bytes worker started"
).split()
MATCHING_SHARE = 0.1
LINES = 20_000
# `grep` takes minutes for much more.
SCANNED_LINES = 100_000
# The seconds for each signature of `regular`, whose long counts would each take all of the default.
SHORT_LIMIT = 2


def hexes(rng: random.Random, count: int) -> str:
    return "".join(rng.choices(string.hexdigits[:16], k=count))


# Each is a pattern about a service, and what makes a text that it matches.
FORMS: list[tuple[str, Callable[[random.Random], str]]] = [
    (r"\b@_password=\S+", lambda rng: f"@_password={hexes(rng, 12)}"),
    (r"\b@_(?:live|test)_[0-9a-f]{24}\b", lambda rng: f"@_live_{hexes(rng, 24)}"),
    (r"(?i)x-@-token: [\w.-]{16,}", lambda rng: f"X-@-Token: {hexes(rng, 32)}"),
    (r"\b@:\/\/\w+:[^\s\/]+\x40", lambda rng: f"@://app:{hexes(rng, 8)}\x00host"),
    (r"\b@ .*timed out after \d+ ?m?s", lambda rng: f"@ call timed out after {rng.randrange(9000)} ms"),
    (r"\b@\[\d+\]: (?:fatal|panic)\b", lambda rng: f"@[{rng.randrange(9000)}]: fatal"),
    (r"\b@ took \d{4,}(?=ms)", lambda rng: f"@ took {rng.randrange(1000, 90000)}ms"),
    (r"\/@\/\S* 5\d\d\b", lambda rng: f"/@/{hexes(rng, 6)} 50{rng.randrange(5)}"),
    (r"\b@: denied for (?:\d{1,3}\.){3}\d{1,3}\b", lambda rng: f"@: denied for 10.0.7.{rng.randrange(255)}"),
    (r"\b@ lost \d+ (?:jobs|rows)$", lambda rng: f"@ lost {rng.randrange(900)} rows"),
    (r"\b@_secret\s*[:=]\s*\x22[^\x22]{8,}\x22", lambda rng: f'@_secret = "{hexes(rng, 20)}"'),
    (r"\/@\/(?:\.\.\/){2}", lambda _: "/@/../../etc"),
    (r"\b@ disk (?:9\d|100)% full", lambda rng: f"@ disk {rng.randrange(90, 100)}% full"),
    (r"\b@_sid=[0-9a-f]{16}", lambda rng: f"@_sid={hexes(rng, 32)}"),
    (r"(?i)\b@ certificate (?:expired|revoked)", lambda _: "@ Certificate expired"),
]


def log(lines: int) -> Path:
    """Of about 100 bytes each."""
    rng = random.Random(1)

    def line(number: int) -> str:
        stamp = f"2027-01-02T{number // 3600 % 24:02}:{number // 60 % 60:02}:{number % 60:02}Z"
        words = " ".join(rng.choices(WORDS, k=rng.randint(4, 12)))
        text = f"{stamp} INFO {rng.choice(SERVICES)} {words} id={hexes(rng, 8)}"
        if rng.random() >= MATCHING_SHARE:
            return text
        return f"{text} {rng.choice(FORMS)[1](rng).replace('@', rng.choice(SERVICES))}".replace("\x00", "@")

    return save(map(line, range(lines)), ".log")


def lines() -> None:
    own = [f"/{form.replace('@', service)}/" for form, _ in FORMS for service in SERVICES]
    source = save([*own, *entries(ROOT / "testdata/log.patterns")], ".patterns")
    folder, manifest = compile_design(source, *BY_LINES, "--bytes-per-cycle", 64, "--target", "xilinx")
    counts, found = counted(folder, log(LINES))
    rows: list[list[object]] = [
        ["patterns", len(manifest["signatures"])],
        ["lines with a report", f"{len({report['line'] for report in found}) / LINES:.1%}"],
        ["beats a clock", counts["beats"] / counts["clocks"]],
        ["estimated LUTs", manifest["estimate"]["luts"]],
    ]
    publish("lines", ["64 bytes", "measured"], rows)


def first() -> None:
    def row(width: int) -> list[object]:
        kinds = [["--report", "ends"], ["--report", "first"], BY_LINES]
        designs = (compile_design(patterns("plain"), "--bytes-per-cycle", width, *kind) for kind in kinds)
        return [width, *(manifest["estimate"]["luts"] for _, manifest in designs)]

    publish("first", ["bytes", "`ends`", "`first`", "`first` with `--lines`"], map(row, [1, 8]))


def grep() -> None:
    plain, data = entries(patterns("plain")), log(SCANNED_LINES)
    folder, _ = compile_design(patterns("plain"), *BY_LINES)
    hyperscan = scratch()
    run("cc", "-O2", Path(__file__).with_name("hyperscan.c"), "-lhs", "-o", hyperscan)

    def grouped(pattern: str) -> str:
        body, flags = pattern[1:].rsplit("/", 1)
        return f"(?{re.sub('[^imsx]', '', flags)}:{body})"

    joined = save(["|".join(map(grouped, plain))])
    scan = [REXGATE, "scan", folder, "--lines", "--input", data]
    # It fails if no line matches.
    grep_all = ["sh", "-c", 'LC_ALL=C grep -acPf "$0" "$1"; [ $? -le 1 ]', joined, data]
    times = {
        "`scan`, two cores": measure(*scan)[0],
        "`scan`, one core": measure("taskset", "-c", "0", *scan)[0],
        "`scan --json`, two cores": measure(*scan, "--json")[0],
        "`grep -cP`": measure(*grep_all, repeats=1)[0],
        "Hyperscan, without compiling": float(run(hyperscan, data, stdin="\n".join(plain) + "\n")),
    }
    publish("grep", ["", "MB/s"], ([name, data.stat().st_size / 1e6 / own] for name, own in times.items()))


def proven(name: str, width: int, *options: object) -> None:
    folder, _ = compile_design(patterns(name), "--bytes-per-cycle", width)
    start = time.perf_counter()
    told = run(REXGATE, "verify", folder, "--prove", *options)
    minutes = (time.perf_counter() - start) / 60
    title = " ".join([f"`{name}` at {width}", *map(str, options)])
    publish_row(
        "proofs",
        ["bytes a clock", "claims proven", "minutes"],
        [title, re.findall(r": (\d+ of \d+)", told)[-1], minutes],
    )


def prove_1() -> None:
    proven("plain", 1)


def prove_4() -> None:
    proven("plain", 4)


def prove_regular() -> None:
    proven("regular", 1, "--time-limit", SHORT_LIMIT)
