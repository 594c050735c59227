"""The live bank: the cost of an update, what fits, and its area."""

import random
import shutil
import string
import time
from pathlib import Path
from typing import Any

from common import BARE, CORPORA, compile_design, entries, facts, in_parallel, publish, save, scratch

SEED_RULE = 'alert (content:"fixed"; sid:1;)'


def updates() -> None:
    rng = random.Random(1)

    def rule(sid: int, anchored: bool) -> str:
        text = "".join(rng.choices(string.ascii_lowercase, k=25))
        return f'alert udp any any -> any any (content:"{text}"{",depth 25" if anchored else ""}; sid:{sid};)'

    def once(folder: Path, source: Path) -> tuple[Any, float]:
        copy, start = shutil.copytree(folder, scratch()), time.perf_counter()
        return facts("update", copy, source, "-o", scratch()), time.perf_counter() - start

    def best(folder: Path, source: Path) -> tuple[Any, float]:
        runs = [once(folder, source) for _ in range(5)]
        return min((run[0] for run in runs), key=lambda found: found["seconds"]), min(run[1] for run in runs)

    rows = []
    for bank_anchored, new_anchored in [(True, True), (False, True), (False, False)]:
        rules = [SEED_RULE, *(rule(sid, bank_anchored) for sid in range(2, 420))]
        after = save([*rules, rule(999, new_anchored)])
        folder, _ = compile_design(save([SEED_RULE]), *BARE, "--live-states", 12_000)
        full, rebuild = best(folder, after)
        facts("update", folder, save(rules), "-o", scratch())
        step, seconds = best(folder, after)
        kinds = ["anchored" if anchored else "unanchored" for anchored in [bank_anchored, new_anchored]]
        shares = [f"{step[key] / full[key]:.1%}" for key in ["seconds", "writes"]]
        rows.append(
            [
                *kinds,
                step["states_used"],
                1e3 * step["seconds"],
                shares[0],
                step["writes"],
                shares[1],
                seconds,
                f"{seconds / rebuild:.0%}",
            ]
        )
    head = [
        "bank",
        "new rule",
        "states",
        "ms",
        "of a rebuild",
        "writes",
        "of a rebuild",
        "command, s",
        "of a rebuild",
    ]
    publish("updates", head, rows)


def capacity() -> None:
    rules = entries(CORPORA / "rules/snort3")
    random.Random(1).shuffle(rules)
    rows = []
    for states in [256, 1024, 4096]:
        folder, _ = compile_design(save([SEED_RULE]), *BARE, "--live-states", states)
        held, whole = 0, 0
        for count in (round(1.25**power) for power in range(3, 40)):
            try:
                found = facts(
                    "update", shutil.copytree(folder, scratch()), save(rules[:count]), "-o", scratch()
                )
            except RuntimeError as refusal:
                assert "does not fit" in str(refusal)
                break
            unchanged = sum("live bank" not in (new["reason"] or "") for new in found["added"])
            held, whole = count, max(whole, unchanged)
        rows.append([states, whole, held])
    publish("capacity", ["states", "most rules not widened", "most rules"], rows)


def bank_area() -> None:
    def row(target: str) -> list[object]:
        found = facts(
            "synth", compile_design(save([SEED_RULE]), *BARE, "--live-states", 512, "--target", target)[0]
        )
        return [target, found["luts"], found["flip_flops"], found["rams"], found["mhz"] or ""]

    publish(
        "bank-area", ["target", "LUTs", "flip-flops", "18k RAMs", "MHz"], in_parallel(row, ["ecp5", "xilinx"])
    )
