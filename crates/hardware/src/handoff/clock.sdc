# The clock that drives {{ build.top }}, as --clock-mhz gave it.
create_clock -name clk -period {{ build.period }} [get_ports clk]

# The logic on the other side of each port gets a quarter of the period.
set_input_delay -clock clk -max {{ build.outside }} [get_ports { {{- build.inputs -}} }]
set_output_delay -clock clk -max {{ build.outside }} [all_outputs]

