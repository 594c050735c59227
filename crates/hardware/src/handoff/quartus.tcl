# Builds {{ name }} on virtual pins: quartus_sh -t quartus.tcl [[FAMILY] DEVICE]
package require ::quartus::project
package require ::quartus::flow

set here [file dirname [file normalize [info script]]]
set family {Cyclone V}
set device 5CGXFC9E6F35C7
if {[info exists argv] && [llength $argv] > 1} { lassign $argv family device }
if {[info exists argv] && [llength $argv] == 1} {
    package require ::quartus::device
    set device [lindex $argv 0]
    # It gives a list.
    set family [lindex [get_part_info -family $device] 0]
}

project_new {{ name }} -overwrite
set_global_assignment -name FAMILY $family
set_global_assignment -name DEVICE $device
set_global_assignment -name TOP_LEVEL_ENTITY {{ name }}
foreach source {
{%- for file in narrow_files %}
    {{ file }}
{%- endfor %}
} { set_global_assignment -name VERILOG_FILE [file join $here $source] }
set_global_assignment -name SDC_FILE [file join $here {{ name }}.sdc]
foreach port {rst s_axi* m_axi*} { set_instance_assignment -name VIRTUAL_PIN ON -to $port }

execute_flow -compile
project_close

