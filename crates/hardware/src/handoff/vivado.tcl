# Builds {{ name }} out of context: vivado -mode batch -source vivado.tcl [-tclargs PART]
set here [file dirname [file normalize [info script]]]
set part xc7a100tcsg324-1
if {[info exists argv] && [llength $argv] > 0} { set part [lindex $argv 0] }

# Vivado takes its file arguments as lists, so each path is wrapped in one.
foreach source {
{%- for file in files %}
    {{ file }}
{%- endfor %}
} { read_verilog [list [file join $here $source]] }
read_xdc -mode out_of_context [list [file join $here {{ name }}.xdc]]

synth_design -top {{ name }} -part $part -mode out_of_context
opt_design
place_design
route_design
report_utilization -file {{ name }}_utilization.rpt
report_timing_summary -file {{ name }}_timing.rpt
write_checkpoint -force {{ name }}.dcp

