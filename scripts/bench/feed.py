"""What `feed` spares the IDS. Set SNORT to the path of Snort 3 for its column."""

import functools
import json
import os
import random
import re
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from commands import ONE_CORE, QUIET, SURICATA_SET, VARIABLES
from common import REXGATE, compile_design, entries, publish, run, save, scratch
from gate import HELD_OUT, SNORT, WIDE
from links import connection, encrypted_link, interleaved, ordinary_link, packets_of, write

CONNECTIONS = 20_000
REPEATS = 5
# The link has so many copies of the ordinary captures, between other hosts, so that loading counts little.
COPIES = 8
# Suricata says these just before its first packet and just after its last.
MARKS = ["Engine started", "time elapsed"]
TIMES_IN_STAT = slice(11, 13)
# The sid of an alert, and its two ends.
Alert = tuple[str, ...]
# Runs on a capture, and gives the processor's seconds and the alerts.
Ids = Callable[[Path], tuple[float, set[Alert]]]


def seconds(*command: object) -> float:
    """Those of the processor, for the user and the system, with all threads on one core."""
    before = os.times()
    run(*ONE_CORE, *command)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def seconds_so_far(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system = map(int, fields[TIMES_IN_STAT])
    return (user + system) / os.sysconf("SC_CLK_TCK")


def alerts(log: Path) -> set[Alert]:
    found = re.findall(r"\[\d+:(\d+):\d+\].*\} (\S+) -> (\S+)", log.read_text(errors="replace"))
    return {(sid, *sorted(ends)) for sid, *ends in found}


def variables() -> dict[str, str]:
    return dict(re.findall(r'^    (\w+): "?([^"\n]+)', VARIABLES.read_text(), re.MULTILINE))


def suricata(*options: str) -> Ids:
    rules = save(entries(SURICATA_SET), ".rules")
    groups = {name: "port" if "PORT" in name else "address" for name in variables()}
    settings = [f"vars.{groups[name]}-groups.{name}={value}" for name, value in variables().items()]
    words = [word for one in [*settings, "mpm-algo=hs"] for word in ["--set", one]]

    def judge(capture: Path) -> tuple[float, set[Alert]]:
        log = scratch()
        log.mkdir()
        command = ["suricata", "-v", "-k", "none", *options, *words, "-S", rules, "-r", capture, "-l", log]
        with subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as process:
            marks = [
                seconds_so_far(process.pid)
                for line in process.stdout or []
                if any(mark in line for mark in MARKS)
            ]
        return marks[-1] - marks[0], alerts(log / "fast.log")

    return judge


def snort(program: Path) -> Ids:
    rules = save([line for line in entries(SNORT) if "asn1:" not in line], ".rules")
    lines = [
        f"default_variables.{'ports' if 'PORT' in name else 'nets'}.{name} = '{value}'"
        for name, value in variables().items()
    ]
    settings = "; ".join([*lines, "alert_fast = { file = true }"])

    def judge(capture: Path) -> tuple[float, set[Alert]]:
        log = scratch()
        log.mkdir()
        files = ["-c", program.parent / "../etc/snort/snort.lua", "-R", rules, "-r", capture, "-l", log]
        said = run(*ONE_CORE, program, "-k", "none", "-s", 65535, "-H", "--lua", settings, *files)
        return float(re.findall(r"seconds: ([\d.]+)", said)[-1]), alerts(log / "alert_fast.txt")

    return judge


def fed(design: Path, capture: Path) -> tuple[Path, Any]:
    output, stats = scratch(".pcap"), scratch()
    run(REXGATE, "feed", design, "--input", capture, "-o", output, "--stats", stats)
    return output, json.loads(stats.read_text())


def share(stats: Any, unit: str) -> str:
    return f"{100 * stats['out'][unit] / stats['in'][unit]:.1f}%"


def marked_seconds(design: Path, capture: Path) -> float:
    marked = scratch(".pcap")
    run(REXGATE, "scan", design, "--input", capture, "--write-marked", marked)
    command = [REXGATE, "feed", design, "--marked", "--input", marked, "-o", scratch(".pcap")]
    return min(seconds(*command) for _ in range(REPEATS))


def clean(number: int) -> Iterator[bytes]:
    """A small download, each of whose messages comes in two segments."""
    request = (
        b"GET /items/%d HTTP/1.1\r\nHost: www.example.org\r\nUser-Agent: Mozilla/5.0 (X11; Linux)\r\n\r\n"
    )
    response = b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 12\r\n\r\nhello, world"
    return connection(
        number,
        80,
        [
            (side, part)
            for side, text in enumerate([request % number, response])
            for part in (text[:40], text[40:])
        ],
    )


@functools.cache
def design_of(source: Path) -> Path:
    return compile_design(source, "--gate", *WIDE, *QUIET)[0]


def column(source: Path, ids: Ids, ordinary: Path, link: Path, crowd: Path) -> list[object]:
    design = design_of(source)
    passed, stats = fed(design, link)
    alone, behind = ([ids(capture) for _ in range(3)] for capture in (link, passed))
    if alone[0][1] != behind[0][1]:
        raise SystemExit(f"the alerts differ: {alone[0][1] ^ behind[0][1]}")
    own = marked_seconds(design, link) - marked_seconds(design, write([next(packets_of(link))]))
    whole, rest = (min(result[0] for result in results) for results in (alone, behind))
    return [
        share(stats, "bytes"),
        share(fed(design, ordinary)[1], "bytes"),
        share(fed(design, crowd)[1], "flows"),
        whole,
        own,
        rest,
        f"{100 * (own + rest) / whole:.0f}%",
        len(alone[0][1]),
    ]


def feed() -> None:
    ordinary, link = ordinary_link(HELD_OUT), encrypted_link(HELD_OUT, copies=COPIES)
    crowd = write(interleaved(map(clean, range(CONNECTIONS)), CONNECTIONS, random.Random(1)))
    lean = ["--runmode", "single", "--set", "outputs.1.eve-log.enabled=no"]
    sets = {
        "Suricata": (SURICATA_SET, suricata()),
        "with one thread and no logs": (SURICATA_SET, suricata(*lean)),
    }
    if "SNORT" in os.environ:
        sets["Snort 3"] = (SNORT, snort(Path(os.environ["SNORT"])))
    names = [
        f"Bytes passed, of {link.stat().st_size / 1e6:.0f} MB that are 85% TLS",
        "Bytes passed, of the ordinary captures alone",
        f"Connections passed, of {CONNECTIONS:,} clean ones at once",
        "Seconds of the IDS alone, on the first link",
        "Seconds of `feed --marked`",
        "Seconds of the IDS behind it",
        "Both, over the IDS alone",
        "Alerts, the same both times",
    ]
    columns = [column(source, ids, ordinary, link, crowd) for source, ids in sets.values()]
    publish("feed", ["", *sets], list(zip(names, *columns, strict=True)))
