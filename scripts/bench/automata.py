"""The papers' experiments on determinization, and minimization."""

import random
from pathlib import Path
from statistics import mean, median
from typing import Any

from common import REXGATE, Panel, facts, measure, plot, publish, save, scratch

Arc = tuple[int, int, int]
LIMIT = ["--max-states", 300_000]


class Automaton:
    """A random NFA. Each state hangs from an earlier one; other arcs lead anywhere, or a short way on."""

    def __init__(self, labels: int, branching: float, clashes: float, empty: float, reach: int = 0) -> None:
        self.labels, self.branching, self.clashes, self.empty, self.reach = (
            labels,
            branching,
            clashes,
            empty,
            reach,
        )
        self.rng, self.size = random.Random(1), 1
        self.arcs: dict[Arc, None] = {}
        self.used: dict[int, list[int]] = {}

    def arc(self, source: int, target: int) -> Arc:
        used = self.used.setdefault(source, [])
        free = [label for label in range(1, self.labels + 1) if label not in used]
        if self.rng.random() < self.empty:
            label = 0
        elif not free or (used and self.rng.random() < self.clashes):
            label = self.rng.choice(used)
        else:
            label = self.rng.choice(free)
            used.append(label)
        self.arcs[source, target, label] = None
        return source, target, label

    def extra(self, first: int = 0) -> Arc:
        source = self.rng.randrange(first, self.size)
        near = min(self.size - 1, source + self.rng.randint(1, self.reach or 1))
        return self.arc(source, near if self.reach else self.rng.randrange(self.size))

    def grow(self, count: int) -> list[Arc]:
        first, self.size = self.size, self.size + count
        tree = [self.arc(self.rng.randrange(state // 3, state), state) for state in range(first, self.size)]
        return tree + [self.extra(first) for _ in range(int(count * (self.branching - 1)))]

    def save(self) -> Path:
        return save([*(" ".join(map(str, arc)) for arc in self.arcs), str(self.size - 1)])


def best(*arguments: object) -> Any:
    runs = [facts("automaton", *arguments, *LIMIT) for _ in range(3)]
    return min(runs, key=lambda found: found["seconds"])


def quick(size: int, automaton: Automaton) -> tuple[float, float]:
    """Impact and gain."""
    automaton.grow(size - 1)
    path = automaton.save()
    plain, repaired = (best("determinize", path, "--algorithm", name) for name in ["sc", "qsc"])
    assert plain["states"] == repaired["states"]
    return repaired["processed"] / repaired["transitions"], 1 - repaired["seconds"] / plain["seconds"]


def gain(before: Path, changes: list[str], automaton: Automaton, algorithm: str) -> float:
    plain = best("determinize", automaton.save())
    followed = best("mutate", before, save(changes), "--algorithm", algorithm)
    assert plain["states"] == followed["states"]
    return float(1 - followed["seconds"] / plain["seconds"])


def lines(sign: str, arcs: list[Arc]) -> list[str]:
    return [f"{sign} {source} {target} {label}" for source, target, label in arcs]


def restructure(automaton: Automaton) -> float:
    before = automaton.save()
    removed = automaton.rng.sample(list(automaton.arcs)[1:], 5)
    for arc in removed:
        del automaton.arcs[arc]
    return gain(
        before, lines("-", removed) + lines("+", [automaton.extra() for _ in range(5)]), automaton, "sr"
    )


def determinization() -> None:
    sizes, shares, clashes = (
        list(range(400, 4001, 900)),
        [0, 0.05, 0.1, 0.2, 0.3],
        [0, 0.02, 0.05, 0.1, 0.2, 0.3],
    )
    by_size = [quick(size, Automaton(15, 2, 0.05, 0))[1] for size in sizes]
    by_empty = [quick(10_000, Automaton(30, 1.3, 0, share, reach=50))[1] for share in shares]
    impacts, by_impact = zip(
        *(quick(10_000, Automaton(15, 2, share, 0, reach=50)) for share in clashes), strict=True
    )

    growing, steps, grown = Automaton(30, 2, 0, 0.1, reach=50), list(range(2000, 25_001, 1000)), []
    growing.grow(999)
    for _ in steps:
        before = growing.save()
        grown.append(gain(before, lines("+", growing.grow(1000)), growing, "isc"))

    mutating, counts, trials = (
        Automaton(15, 2, 0.01, 0.01),
        [100, 500, 1000, 2000, 5000, 10_000, 15_000, 20_000],
        [],
    )
    for count in counts:
        mutating.grow(count - mutating.size)
        trials.append([restructure(mutating) for _ in range(10)])
    # The paper's sizes are evenly spaced, so each of these stands for the stretch below it.
    spans = [high - low for low, high in zip([0, *counts], counts, strict=False)]
    wins = (
        sum(span * mean(one > 0 for one in gains) for span, gains in zip(spans, trials, strict=True))
        / counts[-1]
    )

    panels: list[Panel] = [
        ("states", "QSC gain", sizes, {"": by_size}),
        ("share of empty arcs", "QSC gain", shares, {"": by_empty}),
        ("impact", "QSC gain", impacts, {"": by_impact}),
        ("states", "ISC gain", steps, {"": grown}),
        (
            "states",
            "SR gain",
            counts,
            {"mean": [mean(gains) for gains in trials], "worst": [min(gains) for gains in trials]},
        ),
    ]
    plot("determinization", panels, columns=3)
    rows: list[list[object]] = [
        [f"QSC gain at impact {impacts[0]:.2f}", "0.995", by_impact[0]],
        [f"QSC gain at impact {impacts[-1]:.2f}", "0.49 at 0.4", by_impact[-1]],
        ["ISC gain at 25,000 states", "0.97", grown[-1]],
        ["Subset Restructuring wins", "84%", f"{wins:.0%}"],
    ]
    publish("papers", ["experiment", "paper", "rexgate"], rows)


def large() -> None:
    automaton = Automaton(15, 2, 0.001, 0)
    rows: list[list[object]] = [["QSC gain", quick(100_000, automaton)[1]]]
    before = automaton.save()
    ours, _ = measure(REXGATE, "automaton", "determinize", before, "--algorithm", "qsc", "-o", scratch())
    theirs, _ = measure(
        "sh",
        "-c",
        'fstcompile --acceptor "$0" | fstdeterminize | fstprint --acceptor > "$1"',
        before,
        scratch(),
    )
    added = lines("+", [automaton.extra() for _ in range(100)])
    rows += [
        [f"{name.upper()} gain for 100 arcs", gain(before, added, automaton, name)] for name in ["isc", "sr"]
    ]
    publish(
        "large",
        ["", "measured"],
        [*rows, ["text to text, times as fast as OpenFst", theirs / ours]],
    )


def hidden(kind: str, size: int, seed: int) -> Path:
    """A random sparse NFA of this kind and size. A union NFA is given as its DFA."""
    rng = random.Random(seed)
    while True:
        arcs = [f"{state} {(state + 1) % size} {rng.randint(1, 2)}" for state in range(size)]
        arcs += [
            f"{rng.randrange(size)} {rng.randrange(size)} {rng.randint(1, 2)}" for _ in range(size // 2 + 1)
        ]
        nfa, dfa = save([*dict.fromkeys(arcs), *map(str, rng.sample(range(size), size // 3))]), scratch()
        if kind == "xor":
            return nfa
        if 2 * size <= facts("automaton", "determinize", nfa, "-o", dfa)["states"] <= 20 * size:
            return dfa


def minimization() -> None:
    sizes, seeds = [4, 8, 12, 16, 20], range(20)
    rows: list[list[object]] = []
    curves: dict[str, list[float]] = {"union": [], "xor": []}
    for size in sizes:
        row: list[object] = [size]
        for kind, medians in curves.items():
            options = ["--input-kind", kind, "--kind", kind]
            runs = [facts("automaton", "minimize", hidden(kind, size, seed), *options) for seed in seeds]
            medians.append(median(run["seconds"] for run in runs))
            proven = sum(run["proven_minimal"] for run in runs)
            row += [f"{proven} of {len(runs)}", medians[-1], max(run["seconds"] for run in runs)]
        rows.append(row)
    times = ["median, s", "longest, s"]
    publish("minimization", ["hidden NFA", "union, proven", *times, "XOR, proven", *times], rows)
    plot("minimization", [("states", "median seconds", sizes, dict(curves))], columns=1, log=True)
