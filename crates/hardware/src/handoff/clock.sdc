# The clock that drives {{ name }}, as --clock-mhz gave it.
create_clock -name clk -period {{ period }} [get_ports clk]

# The logic on the other side of each port gets a quarter of the period.
set_input_delay -clock clk -max {{ outside }} [get_ports { {{- inputs -}} }]
set_output_delay -clock clk -max {{ outside }} [all_outputs]

