"""Runs the named benchmarks, or all, and rewrites their tables and plots in the manual."""

import sys

import automata
import bank
import clock
import commands
import die
import feed
import gate
import hardware
import logs
import software
import tables

BENCHMARKS = {
    job.__name__.replace("_", "-"): job
    for job in [
        *(commands.scan, commands.commands, feed.feed),
        *(software.compile_time, software.statuses, software.simulator),
        *(hardware.area, hardware.widths, hardware.passes, hardware.minimize_option, hardware.budget),
        *(gate.gate, gate.gate_times, gate.gate_plots),
        *(die.die, die.die_area, die.filter_area),
        *(clock.clock_1, clock.clock_4, clock.clock_8, clock.clock_16, clock.clock_filter),
        *(clock.eighth_rate, hardware.shapes),
        *(logs.lines, logs.first, logs.grep, logs.prove_1, logs.prove_4, logs.prove_regular),
        *(automata.determinization, automata.large, automata.minimization),
        tables.live_rules,
        *(bank.updates, bank.capacity, bank.bank_area),
    ]
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(BENCHMARKS):
        sys.exit(f"the benchmarks are: {' '.join(BENCHMARKS)}")
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
