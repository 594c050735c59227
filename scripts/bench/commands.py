"""The speed of `scan` beside Suricata's, and the time of every command."""

import json
import re
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from common import CORPORA, REXGATE, ROOT, compile_design, entries, measure, publish, run, save, scratch
from gate import HELD_OUT, SAMPLE, TRAFFIC, WIDE
from links import PCAP_HEADER, encrypted_link, packets_of, write

SURICATA_SET = CORPORA / "rules/suricata"
VARIABLES = ROOT / "testdata/suricata.yaml"
QUIET = ["--vars", VARIABLES, *SAMPLE, "--max-report-rate", 0.01]
ONE_CORE = ["taskset", "-c", "0"]


def suricata(rules: Path, capture: Path, log: Path, *options: object) -> float:
    """The seconds from its first packet to its last, on one core and with Hyperscan."""
    log.mkdir(exist_ok=True)
    settings = ["--runmode", "single", "--set", "mpm-algo=hs", "--set", "outputs.1.eve-log.enabled=no"]
    files = ["-S", rules, "-r", capture, "-l", log]
    said = run(*ONE_CORE, "suricata", "-v", "-k", "none", *settings, *files, *options)
    return float(re.findall(r"time elapsed ([\d.]+)s", said)[-1])


def scan() -> None:
    rules = save(entries(SURICATA_SET), ".rules")
    gated = compile_design(SURICATA_SET, "--gate", *WIDE, *QUIET)[0]
    ungated = compile_design(SURICATA_SET, *QUIET)[0]
    first = write([next(packets_of(HELD_OUT[0]))])
    links = [encrypted_link(HELD_OUT, share) for share in (0.85, 0.98)]
    sizes = [link.stat().st_size / 1e6 for link in links]

    def row(name: str, design: Path, *prefix: str) -> list[object]:
        start, *wholes = (
            measure(*prefix, REXGATE, "scan", design, "--input", data)[0] for data in [first, *links]
        )
        return [name, start, *(size / (whole - start) for size, whole in zip(sizes, wholes, strict=True))]

    load = measure(*ONE_CORE, "suricata", "-T", "-S", rules, "-l", scratch().parent, "--set", "mpm-algo=hs")[
        0
    ]
    times = [min(suricata(rules, link, scratch()) for _ in range(3)) for link in links]
    rows = [
        ["Suricata, one core", load, *(size / time for size, time in zip(sizes, times, strict=True))],
        row("`scan`, one core", gated, *ONE_CORE),
        row("the same without a gate", ungated, *ONE_CORE),
        row("`scan`, two cores", gated),
    ]
    columns = [
        f"MB/s on {size:.0f} MB, {share} TLS" for size, share in zip(sizes, ["85%", "98%"], strict=True)
    ]
    publish("scan", ["", "seconds until the first packet", *columns], rows)
    memory(gated, links[1])


def memory(design: Path, link: Path) -> None:
    def piped(copies: int) -> float:
        name, size = shlex.quote(str(link)), len(PCAP_HEADER)
        source = f"head -c {size} {name}; for _ in $(seq {copies}); do tail -c +{size + 1} {name}; done"
        with subprocess.Popen(["sh", "-c", source], stdout=subprocess.PIPE) as writer:
            log = scratch()
            command = [
                "/usr/bin/time",
                "-f",
                "%M",
                "-o",
                str(log),
                REXGATE,
                "scan",
                str(design),
                "--input",
                "-",
            ]
            subprocess.run(command, stdin=writer.stdout, capture_output=True, check=True)
        return int(log.read_text()) / 1024

    def check(home: Sequence[str]) -> float:
        variables = ["--vars", VARIABLES, "--var", f"HOME_NET=[{','.join(home)}]"]
        return measure(REXGATE, "check", SURICATA_SET, *variables, repeats=1)[1]

    gigabyte = round(1e9 / link.stat().st_size)
    rows = [
        ["`scan` of about 1 GB from a pipe", piped(gigabyte)],
        ["the same of 10 GB", piped(round(1e10 / link.stat().st_size))],
        ["`check` with one network in `HOME_NET`", check(["10.0.0.0/8"])],
        ["with 2,000 addresses", check([f"10.{at // 100}.{at % 100 * 2}.7" for at in range(2000)])],
    ]
    publish("memory", ["Suricata set", "MiB"], rows)


def times_of(
    source: Path, sample: Sequence[Path], capture: Path, width: int
) -> tuple[dict[str, float], dict[str, float]]:
    """The seconds of each command, and of the calls of the API that do the same."""
    options = {"sources": [str(source)], "vars": str(VARIABLES), "sample": list(map(str, sample))}
    more = {
        "gate": True,
        "bytes-per-cycle": width,
        "target": "xilinx",
        "max-report-rate": 0.01,
        "live-rules": 64,
    }
    config = save((f"{key} = {json.dumps(value)}" for key, value in (options | more).items()), ".toml")
    new_rules = save(['alert tcp any any -> any any (content:"a new literal"; sid:99;)'], ".rules")
    design = scratch()
    first_id = re.findall(r"sid: *(\d+)", entries(source)[0])[0]
    commands: dict[str, list[object]] = {
        "check": ["--config", config],
        "compile": ["--config", config, "-o", design],
        "scan": [design, "--input", capture],
        "explain": [design, "--input", capture, "--packet", 300],
        "update": [design, source, new_rules, "-o", scratch()],
        "draw": [source, "--id", f"1:{first_id}"],
    }
    by_command = {name: measure(REXGATE, name, *words, repeats=1)[0] for name, words in commands.items()}
    bench = [
        "cargo",
        "bench",
        "-q",
        "--manifest-path",
        ROOT / "Cargo.toml",
        "-p",
        "rexgate",
        "--bench",
        "api",
    ]
    lines = run(*bench, "--", config, capture, new_rules).splitlines()
    return by_command, {name: float(seconds) for name, seconds in map(str.split, lines)}


def other_times(count: int) -> dict[str, float]:
    """The commands whose time goes with a number of patterns, or with an outside tool."""
    patterns = save(run(REXGATE, "generate", "--count", count).splitlines())
    design = compile_design(patterns)[0]
    chain = save(
        [*(f"{state} {state + 1} {label}" for state in range(1000 * count) for label in "ab"), "0 2 a", "7"]
    )
    commands: dict[str, list[object]] = {
        "generate": ["--count", count],
        "automaton determinize": [chain],
        "verify": [design],
        "synth": [design],
    }
    return {name: measure(REXGATE, *name.split(), *words, repeats=1)[0] for name, words in commands.items()}


def commands() -> None:
    data = ROOT / "testdata"
    small = times_of(data / "sample.rules", [data / "ordinary.pcap"], data / "today.pcap", 8)
    sample = [path for path in TRAFFIC if path not in HELD_OUT]
    large = times_of(SURICATA_SET, sample, encrypted_link(HELD_OUT), 64)
    small[0].update(other_times(2))
    large[0].update(other_times(200))
    rows = [[f"`{name}`", *(times.get(name, "") for times in [*small, *large])] for name in small[0]]
    publish("commands", ["seconds", "small, command", "small, API", "large, command", "large, API"], rows)
