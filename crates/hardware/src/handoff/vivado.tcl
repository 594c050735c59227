# Builds {{ build.top }} out of context: vivado -mode batch -source vivado.tcl [-tclargs PART]
set here [file dirname [file normalize [info script]]]
set part {{ build.part_among(Target::Xilinx, self::AMD) }}
if {[info exists argv] && [llength $argv] > 0} { set part [lindex $argv 0] }

# Vivado takes its file arguments as lists, so each path is wrapped in one.
foreach source {
{%- for file in build.files %}
    {{ file }}
{%- endfor %}
} { read_verilog [list [file join $here $source]] }
read_xdc -mode out_of_context [list [file join $here {{ build.name }}.xdc]]

synth_design -top {{ build.top }} -part $part -mode out_of_context{% if build.has_filter %} -generic TRAILER=1{% endif %}
# Out of context, the clock's delays and skew are only timed if it has a buffer to start from.
set_property HD.CLK_SRC [lindex [get_sites BUFGCTRL*] 0] [get_ports clk]
opt_design
place_design
phys_opt_design
route_design
report_utilization -file {{ build.name }}_utilization.rpt
report_timing_summary -file {{ build.name }}_timing.rpt
write_checkpoint -force {{ build.name }}.dcp

# A table that was dropped or built from LUTs shows in the count of RAMs, here in blocks of 18 kbit.
set rams 0
foreach {kind blocks} {RAMB18* 1 RAMB36* 2 URAM288* 16} {
    incr rams [expr {$blocks * [llength [get_cells -quiet -hierarchical -filter "REF_NAME =~ $kind"]]}]
}
if {$rams < {{ build.least_rams() }} || $rams > {{ build.most_rams() }}} {
    error "the design has $rams RAMs, and rexgate expects about {{ build.rams().round() }}; see {{ build.name }}_utilization.rpt"
}
foreach check {-setup -hold} {
    set slack [get_property SLACK [get_timing_paths $check -max_paths 1]]
    if {![string is double -strict $slack] || $slack < 0} {
        error "timing is not met: the slack of $check is '$slack' ns; see {{ build.name }}_timing.rpt"
    }
}

