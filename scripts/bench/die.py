"""Whole rule sets on one die of a VU9P."""

import ipaddress
import json
import random
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from common import (
    CORPORA,
    LIMITS,
    REXGATE,
    ROOT,
    compile_design,
    counted,
    entries,
    facts,
    limits,
    publish,
    run,
    save,
    scratch,
)
from gate import HELD_OUT, SAMPLE, SNORT, WIDE, held_out, in_hardware
from links import connection, packets_of, write

SURICATA = CORPORA / "rules/suricata"
VARIABLES = ROOT / "testdata/suricata.yaml"
DIE = ["--gate", "--bytes-per-cycle", 64, "--part", "xcvu9p-flga2104-2L-e", "--max-report-rate", 0.01]
OPTIONS = [*DIE, "--vars", VARIABLES, *SAMPLE]
LARGE_RULES = 45_000
# The shares of the made-up rules: DNS names, TLS server names, URIs, and lists of addresses.
KINDS = [0.38, 0.24, 0.33, 0.05]
ADDRESSES_PER_LIST = 40
FIRST_SID = 9_000_000
HEAD = re.compile(rb"(?:[A-Z]+ \S+ HTTP/1\.[01]|HTTP/1\.[01] \d\d\d[ -~]*)\r\n(?:[ -~]+\r\n)+\r\n")
# Of IPv4 on Ethernet. SSDP has such heads too, in UDP.
PROTOCOL_AT, TCP = 23, 6
# The link of nothing but heads has so many connections.
HEAD_CONNECTIONS = 40
HEADS_PER_CONNECTION = 500


def made_up(count: int) -> Iterator[str]:
    """Their names are of words from the Suricata set's messages, so that ordinary text has their parts."""
    rng = random.Random(1)
    messages = (found for rule in entries(SURICATA) for found in re.findall(r'msg:"([^"]*)"', rule))
    words = sorted({word.lower() for text in messages for word in re.findall("[A-Za-z]{3,10}", text)})

    def name() -> str:
        labels = ["".join(rng.sample(words, rng.randint(1, 2))) for _ in range(rng.choice([1, 1, 2]))]
        return ".".join([*labels, rng.choice(["com", "com", "net", "org", "ru", "xyz", "top", "info"])])

    def uri() -> str:
        path = "/".join(rng.sample(words, rng.randint(1, 3)))
        return f"/{path}{rng.choice(['.php', '.php?', '.asp', '/', '.exe'])}"

    def addresses() -> str:
        return ",".join(str(ipaddress.IPv4Address(rng.getrandbits(32))) for _ in range(ADDRESSES_PER_LIST))

    outward = "$HOME_NET any -> $EXTERNAL_NET any (flow:established,to_server;"
    query = "dns $HOME_NET any -> any any (dns.query; dotprefix;"
    forms: list[Callable[[], str]] = [
        lambda: f'{query} content:".{name()}"; nocase; endswith;',
        lambda: f'tls {outward} tls.sni; content:"{name()}"; endswith;',
        lambda: f'http {outward} http.uri; content:"{uri()}"; content:"{rng.choice(words)}="; distance:0;',
        lambda: f"ip [{addresses()}] any -> $HOME_NET any (",
    ]
    for sid, form in enumerate(rng.choices(forms, KINDS, k=count), FIRST_SID):
        yield f'alert {form()} msg:"made up"; sid:{sid};)'


def large_set() -> Path:
    rules = entries(SURICATA)
    return save([*rules, *made_up(LARGE_RULES - len(rules))], ".rules")


def heads() -> Path:
    """Connections with nothing but the HTTP heads of the captures that are not in the sample."""
    captures = [*HELD_OUT, *sorted((CORPORA / "captures").glob("*.pcap"))]
    segments = (packet for path in captures for packet in packets_of(path) if packet[PROTOCOL_AT] == TCP)
    found = [head for packet in segments for head in HEAD.findall(packet)]
    rng = random.Random(1)
    turns = (
        [(int(head.startswith(b"HTTP/")), head) for head in rng.choices(found, k=HEADS_PER_CONNECTION)]
        for _ in range(HEAD_CONNECTIONS)
    )
    packets = (packet for number, own in enumerate(turns) for packet in connection(number, 80, own))
    return write(packet for packet in packets if b"HTTP/" in packet)


def compiled(source: Path, *options: object) -> tuple[Path, Any, float, float]:
    """The folder, the manifest, the processor's seconds and the peak MiB."""
    folder, log = scratch(), scratch()
    timed = ["/usr/bin/time", "-f", "%U %S %M", "-o", log]
    run(*timed, REXGATE, "compile", source, *OPTIONS, *options, "-o", folder)
    user, system, memory = map(float, log.read_text().split())
    return folder, json.loads((folder / "manifest.json").read_text()), user + system, memory / 1024


def die() -> None:
    def column(source: Path) -> dict[str, object]:
        folder, manifest, seconds, memory = compiled(source)
        estimate = manifest["estimate"]

        (counts, reports), (of_heads, _) = counted(folder, held_out()), counted(folder, only_heads)
        causes = Counter(report["cause"] for report in reports if "cause" in report)
        shares = (f"`{cause}` {count / counts['frames']:.1%}" for cause, count in causes.most_common(2))
        roomy = compiled(source, "--live-rules", 1024)[1]["estimate"]
        return {
            "estimated LUTs": estimate["luts"],
            "18k RAMs": estimate["rams"],
            "UltraRAMs": estimate["urams"],
            "rules in hardware": f"{in_hardware(manifest):.1%}",
            "beats a clock, other captures": counts["beats"] / counts["clocks"],
            "beats a clock, only HTTP heads": of_heads["beats"] / of_heads["clocks"],
            "bytes a clock if every frame passes the gate": manifest["gate"]["worst_case_bytes_per_cycle"],
            "packets with any report": f"{counts['reported_frames'] / counts['frames']:.1%}",
            "commonest causes of `unchecked`": ", ".join(shares),
            "`compile`, seconds of the processor": seconds,
            "its MiB": memory,
            "more LUTs with `--live-rules 1024`": roomy["luts"] - estimate["luts"],
            "RAMs and UltraRAMs then": f"{roomy['rams']:,} and {roomy['urams']}",
        }

    only_heads = heads()
    columns = [column(source) for source in [SNORT, SURICATA, large_set()]]
    rows = ([key, *(one[key] for one in columns)] for key in columns[0])
    publish("die", ["", "Snort 3", "Suricata", f"{LARGE_RULES:,} rules"], rows)


def die_area() -> None:
    folder, manifest, _, _ = compiled(SURICATA)
    found, keys = facts("synth", folder), ["luts", "flip_flops", "rams", "urams"]
    errors = (f"{manifest['estimate'][key] / found[key] - 1:+.0%}" for key in keys)
    rows: list[list[object]] = [
        ["Yosys", *(found[key] for key in keys), *limits(found)],
        ["error of the estimate", *errors, "", ""],
    ]
    publish("die-area", ["", "LUTs", "flip-flops", "18k RAMs", "UltraRAMs", *LIMITS], rows)


def filter_area() -> None:
    def row(name: str, *options: object) -> list[object]:
        folder, _ = compile_design(ROOT / "testdata/suricata.rules", "--gate", "--flows", 0, *WIDE, *options)
        whole, bare = facts("synth", folder), facts("synth", folder, "--no-filter")
        return [name, *(whole[key] - bare[key] for key in ["luts", "flip_flops", "rams"]), *limits(whole)]

    rows = [row("64 bytes"), row("with live updates", "--live-rules", 64)]
    publish("filter", ["", "LUTs", "flip-flops", "18k RAMs", *LIMITS], rows)
