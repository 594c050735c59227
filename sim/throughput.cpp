// Streams frames through a Verilated design of 1 byte a clock as fast as it can, for the benchmarks.
// It reads one frame a line in hex, and prints the seconds that it took and the number of reports.
#include <chrono>
#include <iostream>
#include <string>
#include <vector>

#include "Vmatcher.h"

int main() {
    std::vector<std::string> frames;
    for (std::string line; std::getline(std::cin, line);) {
        frames.emplace_back();
        for (size_t at = 0; at + 1 < line.size(); at += 2) frames.back() += char(std::stoi(line.substr(at, 2), nullptr, 16));
    }
    Vmatcher top;
    size_t answered = 0, reports = 0;
    auto clock = [&] {
        if (!top.rst && top.m_axis_tvalid) ++(top.m_axis_tlast ? answered : reports);
        for (int level : {0, 1}) {
            top.clk = level;
            top.eval();
        }
    };
    top.rst = top.m_axis_tready = 1;
    clock();
    top.rst = 0;
    auto start = std::chrono::steady_clock::now();
    for (const std::string& frame : frames) {
        for (size_t at = 0; at == 0 || at < frame.size(); at++) {
            top.s_axis_tvalid = 1;
            top.s_axis_tdata = frame[at];
            top.s_axis_tkeep = !frame.empty();
            top.s_axis_tlast = at + 1 >= frame.size();
            while (!top.s_axis_tready) clock();
            clock();
        }
    }
    top.s_axis_tvalid = 0;
    while (answered < frames.size()) clock();
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << " " << reports << "\n";
}
