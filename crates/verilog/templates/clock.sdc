# Set the period to that of the clock that drives {{ name }}.
create_clock -name clk -period {{ period }} [get_ports clk]

