"""What the benchmarks share: running rexgate, and writing results into the manual."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
CORPORA = Path(os.environ.get("REXGATE_CORPORA", ROOT.parent / "shared"))
REXGATE = os.environ.get("REXGATE", str(ROOT / "target/release/rexgate"))
PAGE = ROOT / "docs/benchmarks.md"
SCRATCH = tempfile.TemporaryDirectory(prefix="rexgate-bench-")
# The rules alone: no parser, no flows and no detectors.
BARE = ["--frames", "payload", "--ignore-escapes"]
LIMITS = ["deepest logic", "largest fan-out"]

Item = TypeVar("Item")
Result = TypeVar("Result")


def scratch(suffix: str = "") -> Path:
    return Path(tempfile.mkdtemp(dir=SCRATCH.name)) / f"file{suffix}"


def save(lines: Iterable[str], suffix: str = "") -> Path:
    path = scratch(suffix)
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def run(*command: object, stdin: str = "") -> str:
    done = subprocess.run([str(word) for word in command], input=stdin, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"{command} failed: {done.stderr[-2000:]}")
    return done.stdout


def facts(*arguments: object) -> Any:
    return json.loads(run(REXGATE, *arguments, "--json"))


def limits(found: Any) -> list[object]:
    """What `synth` has found for the columns `LIMITS`."""
    return [found[key]["count"] for key in ["deepest_logic", "largest_fanout"]]


def measure(*command: object, repeats: int = 3) -> tuple[float, float]:
    """The least wall time in seconds, and the peak memory in MiB."""
    log, times = scratch(), []
    for _ in range(repeats):
        start = time.perf_counter()
        run("/usr/bin/time", "-f", "%M", "-o", log, *command)
        times.append(time.perf_counter() - start)
    return min(times), int(log.read_text()) / 1024


def patterns(name: str) -> Path:
    return CORPORA / f"patterns/{name}.pcre"


def entries(path: Path) -> list[str]:
    """The patterns or rules of a file, or of the rule files in a folder."""
    files = sorted(path.glob("*.rules")) if path.is_dir() else [path]
    lines = (line for file in files for line in file.read_text(errors="replace").split("\n"))
    return [line for line in lines if line.strip() and not line.startswith("#")]


def compile_design(source: Path, *options: object) -> tuple[Path, Any]:
    folder = scratch()
    run(REXGATE, "compile", source, *options, "-o", folder)
    return folder, json.loads((folder / "manifest.json").read_text())


def reports(source: Path, data: Path, *options: object) -> list[Any]:
    lines = run(REXGATE, "scan", source, "--input", data, "--json", *options).splitlines()
    return [json.loads(line) for line in lines]


def counted(source: Path, data: Path, *options: object) -> tuple[Any, list[Any]]:
    """The counts of `scan --stats`, and the reports."""
    path = scratch()
    found = reports(source, data, *options, "--stats", path)
    return json.loads(path.read_text()), found


def in_parallel(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Only for jobs whose time is not measured."""
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        return list(pool.map(job, items))


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4):.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def table_pattern(name: str) -> str:
    return rf"(<!-- {name} -->\n)((?:\|.*\n)*)"


def publish(name: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Replaces the table that follows the comment `<!-- name -->` in the manual."""
    table = "".join("| " + " | ".join(map(cell, row)) + " |\n" for row in [head, ["---"] * len(head), *rows])
    print(f"{name}\n{table}", flush=True)
    page, count = re.subn(table_pattern(name), lambda found: found[1] + table, PAGE.read_text())
    assert count == 1, f"the manual has no place for {name}"
    PAGE.write_text(page)


def publish_row(name: str, head: Sequence[str], row: Sequence[object]) -> None:
    """Replaces the row of that table that has the same first cell, or adds it."""
    found = re.search(table_pattern(name), PAGE.read_text())
    old = [line[2:-2].split(" | ") for line in found[2].splitlines()[2:]] if found else []
    publish(name, head, {cells[0]: cells for cells in [*old, row]}.values())


Panel = tuple[str, str, Sequence[float], dict[str, Sequence[float]]]


def plot(name: str, panels: Sequence[Panel], columns: int, log: bool = False) -> None:
    """Each panel is an x label, a y label, the x values, and named curves."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(3.3 * columns, 2.5 * rows), layout="constrained")
    for at, (x_label, y_label, xs, curves) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, at + 1, xlabel=x_label, ylabel=y_label)
        for label, ys in curves.items():
            axes.plot(xs, ys, "o-", label=label, markersize=3)
        if log:
            axes.set_yscale("log")
        else:
            axes.set_ylim(bottom=min(0, *(min(ys) for ys in curves.values())))
        if len(curves) > 1:
            axes.legend(fontsize="small")
    with rc_context({"svg.hashsalt": name, "svg.fonttype": "none"}):
        figure.savefig(ROOT / f"docs/plots/{name}.svg", metadata={"Date": None})
