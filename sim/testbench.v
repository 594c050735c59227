// Self-checking testbench. It drives {{ name }} and compares every output, on every clock, with what
// rexgate's own simulator computed. It prints PASS, or MISMATCH and ends with an error.
//
//   Icarus: iverilog -g2005 -o tb {{ name }}_tb.v -f {{ name }}.f && vvp tb
//   Or with: verilator --binary --top-module {{ name }}_tb {{ name }}_tb.v -f {{ name }}.f && obj_dir/V{{ name }}_tb
//
// +vectors=FILE takes the rows from a file, one a line in hex. +vcd=FILE writes a trace.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module {{ name }}_tb;

localparam ROWS = {{ clocks }};
{% for (field, bits) in inputs %}
reg [{{ bits - 1 }}:0] {{ field }} = 0;
{%- endfor %}
{% for (field, bits) in outputs %}
wire [{{ bits - 1 }}:0] {{ field }};
{%- endfor %}

reg clk = 1'b0;

{{ name }} dut (
{%- for (field, _) in inputs %}
    .{{ field }}({{ field }}),
{%- endfor %}
{%- for (field, _) in outputs %}
    .{{ field }}({{ field }}),
{%- endfor %}
    .clk(clk)
);

// A row holds the inputs for one clock edge, and below them the outputs just before it.
reg [{{ row_bits - 1 }}:0] rows [0:ROWS-1];
reg [{{ row_bits - 1 }}:0] row;
// slang takes no vector for the name of a file, and Verilog has no other string.
`ifdef __slang__
string path;
`else
reg [8*256-1:0] path;
`endif
wire [{{ output_bits - 1 }}:0] got = { {%- for (field, _) in outputs %}{{ field }}{% if !loop.last %}, {% endif %}{% endfor -%} };
integer file = 0, clock = 0, at;
reg more = 1'b1;

initial begin
{%- for (first, after, row) in runs %}
    {% if after - first == 1 %}rows[{{ first }}]{% else %}for (at = {{ first }}; at < {{ after }}; at = at + 1) rows[at]{% endif %} = {{ row_bits }}'h{{ row }};
{%- endfor %}
    if ($value$plusargs("vcd=%s", path)) begin
        $dumpfile(path);
        $dumpvars(1, dut);
    end
    if ($value$plusargs("vectors=%s", path)) begin
        file = $fopen(path, "r");
        if (file == 0) $fatal(1, "cannot open the vectors");
    end
    while (more) begin
        if (file != 0) more = $fscanf(file, "%h", row) == 1;
        else if (clock < ROWS) row = rows[clock];
        else more = 1'b0;
        if (more) begin
            // Nothing is known before the first clock of reset.
            if (clock > 0 && got !== row[{{ output_bits - 1 }}:0]) begin
                $display("MISMATCH clock %0d expected %b got %b", clock, row[{{ output_bits - 1 }}:0], got);
                $fatal(1, "the design differs from the simulator");
            end
            { {%- for (field, _) in inputs %}{{ field }}{% if !loop.last %}, {% endif %}{% endfor -%} } = row[{{ row_bits - 1 }}:{{ output_bits }}];
            clock = clock + 1;
            #5 clk = 1'b1;
            #5 clk = 1'b0;
        end
    end
    $display("PASS %0d clocks", clock);
    $finish;
end

endmodule

`resetall
