"""The live tables: rules that a design has never seen, the size of patches, area and clock rate."""

import json
import random
import time
from collections import Counter
from statistics import median

from common import (
    BARE,
    CORPORA,
    REXGATE,
    compile_design,
    entries,
    facts,
    publish,
    run,
    save,
    scratch,
)
from gate import SAMPLE, held_out

SEED_RULE = 'alert tcp any any -> any any (content:"never on the wire"; sid:1;)'
GATED = ["--gate", *BARE, "--bytes-per-cycle", 16, "--live-rules", 1024]
ADDED = 1000
SINGLY = 24


def live_rules() -> None:
    def column(seed: int) -> dict[str, object]:
        rules = entries(CORPORA / "rules/suricata")
        random.Random(seed).shuffle(rules)
        fixed, patch, stats = save([SEED_RULE], ".rules"), scratch(), scratch()
        folder, _ = compile_design(fixed, *GATED)

        def update(count: int) -> tuple[dict[str, int], Counter[str]]:
            found = facts("update", folder, save([SEED_RULE, *rules[:count]], ".rules"), *SAMPLE, "-o", patch)
            return found, Counter(new["status"] for new in found["added"])

        start = time.perf_counter()
        full, statuses = update(ADDED)
        seconds = time.perf_counter() - start
        run(REXGATE, "scan", fixed, *GATED, "--patch", patch, "--input", held_out(), "--stats", stats)
        counts = json.loads(stats.read_text())
        shares = [update(ADDED + more)[0]["writes"] / full["writes"] for more in range(1, SINGLY + 1)]

        quiet, _ = compile_design(fixed, *GATED, *SAMPLE, "--max-report-rate", 0.01)
        blind = facts("update", quiet, save([SEED_RULE, *rules[:ADDED]], ".rules"), "-o", patch)["added"]
        kept = sum(new["status"] != "software" for new in blind)
        lines = run(REXGATE, "scan", quiet, "--input", held_out(), "--json").splitlines()
        reported = len({json.loads(line)["frame"] for line in lines})
        return {
            "in hardware": f"{1 - statuses['software'] / ADDED:.1%}",
            "frames with a report": f"{counts['reported_frames'] / counts['frames']:.1%}",
            "beats taken a clock": counts["beats"] / counts["clocks"],
            "`update`, s": seconds,
            "its writes": full["writes"],
            "one more rule, median share of those": f"{median(shares):.2%}",
            "largest share": f"{max(shares):.2%}",
            "without a sample: in hardware": f"{kept / ADDED:.1%}",
            "and frames with a report": f"{reported / counts['frames']:.1%}",
        }

    columns = [column(seed) for seed in [1, 2, 3]]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    publish("live-rules", ["", "draw 1", "draw 2", "draw 3"], rows)
