# Builds {{ build.top }} on virtual pins: quartus_sh -t quartus.tcl [[FAMILY] DEVICE]
package require ::quartus::project
package require ::quartus::flow

set here [file dirname [file normalize [info script]]]
set device {{ build.part_among(Target::Intel, self::INTEL) }}
if {[info exists argv] && [llength $argv] > 0} { set device [lindex $argv end] }
if {[info exists argv] && [llength $argv] > 1} {
    set family [lindex $argv 0]
} else {
    package require ::quartus::device
    # It gives a list.
    set family [lindex [get_part_info -family $device] 0]
}

project_new {{ build.name }} -overwrite
set_global_assignment -name FAMILY $family
set_global_assignment -name DEVICE $device
set_global_assignment -name TOP_LEVEL_ENTITY {{ build.top }}
{%- if build.has_filter %}
set_parameter -name TRAILER 1
{%- endif %}
foreach source {
{%- for file in build.narrow_files() %}
    {{ file }}
{%- endfor %}
} { set_global_assignment -name VERILOG_FILE [file join $here $source] }
set_global_assignment -name SDC_FILE [file join $here {{ build.name }}.sdc]
foreach port {rst s_axi* m_axi*} { set_instance_assignment -name VIRTUAL_PIN ON -to $port }

execute_flow -compile
project_close

# Each number that follows `pattern` in a report.
proc figures {report pattern} {
    set file [open $report]
    set found [regexp -all -inline "$pattern *(-?\[0-9.,\]+)" [read $file]]
    close $file
    set numbers {}
    foreach {line number} $found { lappend numbers [string map {, {}} $number] }
    if {[llength $numbers] == 0} { error "$report lacks the figures that this script checks" }
    return $numbers
}

# A table that was dropped or built from logic shows in the count of RAMs.
set rams [lindex [figures {{ build.name }}.fit.rpt {; (?:Total RAM Blocks|M9Ks|M10K blocks|M20K blocks) *;}] 0]
if {$rams < {{ build.least_rams() }} || $rams > {{ build.most_intel_rams() }}} {
    error "the design has $rams RAMs, and rexgate expects about {{ build.cost.rams.round() }} of 18 kbit; see {{ build.name }}.fit.rpt"
}
foreach slack [figures {{ build.name }}.sta.summary {Slack *:}] {
    if {$slack < 0} { error "timing is not met: a slack is $slack ns; see {{ build.name }}.sta.rpt" }
}

