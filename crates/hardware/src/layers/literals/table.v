{% extends "verilog/frame.v" %}
{% block about -%}
// The table of the {{ own }}: {{ size.rows }} rows. A read takes {{ parameters::READ_CLOCKS }} clocks.
{%- if tables.takes_updates() %}
// Each row has two copies. The second port copies and writes, so that reads never wait.
{%- endif %}
{%- endblock %}
{% block module -%}
{% let bits = tables.address_bits(*number) -%}
module {{ name }}_table_{{ own }} (
    input  wire clk,
{%- include "layers/literals/write_ports.v" %}
    input  wire [{{ bits - 1 }}:0] address,
    output reg  [{{ size.bits - 1 }}:0] row
);

{% include "layers/literals/next_rows.v" %}
{% for (_, memory) in slices %}
{{ memory }}
{%- endfor %}

`undef REXGATE_NEXT_ROWS

reg [{{ size.bits - 1 }}:0] near_reg;
{%- if tables.takes_updates() %}
reg [{{ size.bits - 1 }}:0] near_copy_reg, data_reg;
reg write_reg;
// Each table has its own. A copy starts and ends with clocks that write nothing, so it may lag.
(* keep = "true", dont_merge, preserve *) reg is_copying_reg;
wire epoch = epochs[{{ number }}];
wire unused = &{epochs, writes, written_bits};

initial write_reg = 1'b0;

(* keep *) always @(posedge clk) is_copying_reg <= is_copying;

always @(posedge clk) begin
    write_reg <= writes[{{ number }}] && {1'b0, written_row} < {{ tables.row_bits() + 1 }}'d{{ size.rows }};
    data_reg <= is_copying_reg ? near_copy_reg : written_bits[{{ size.bits - 1 }}:0];
end
{%- else %}
{%- if writes %}
wire unused = &{epochs, writes, written_row, written_bits, is_copying, reads};
{%- endif %}
{%- if tables.is_written(*number) %}
reg [{{ bits - 1 }}:0] written_row_reg;
reg [{{ size.bits - 1 }}:0] data_reg;
reg write_reg;

initial write_reg = 1'b0;

always @(posedge clk) {write_reg, written_row_reg, data_reg} <= {writes[{{ number }}], written_row[{{ bits - 1 }}:0], written_bits[{{ size.bits - 1 }}:0]};
{%- endif %}
{%- endif %}
{%- for (first, memory) in slices %}
{%- let own = "[{} +: {}]"|format(first, memory.bits) %}

reg [{{ memory.bits - 1 }}:0] read_{{ first }}_reg;
{%- if tables.takes_updates() %}
reg [{{ memory.bits - 1 }}:0] copy_{{ first }}_reg;
(* keep = "true", dont_merge, preserve *) reg [{{ bits }}:0] address_{{ first }}_reg, own_address_{{ first }}_reg;

(* keep *) always @(posedge clk) begin
    address_{{ first }}_reg <= {address, epoch};
    own_address_{{ first }}_reg <= {written_row[{{ bits - 1 }}:0], epoch == reads};
end
always @(posedge clk)
    if (write_reg) rows_{{ first }}[own_address_{{ first }}_reg] <= data_reg{{ own }};
    else copy_{{ first }}_reg <= rows_{{ first }}[own_address_{{ first }}_reg];
always @(posedge clk) near_copy_reg{{ own }} <= copy_{{ first }}_reg;
{%- else %}
(* keep = "true", dont_merge, preserve *) reg [{{ bits - 1 }}:0] address_{{ first }}_reg;

(* keep *) always @(posedge clk) address_{{ first }}_reg <= address;
{%- if tables.is_written(*number) %}
always @(posedge clk) if (write_reg) rows_{{ first }}[written_row_reg] <= data_reg{{ own }};
{%- endif %}
{%- endif %}
always @(posedge clk) read_{{ first }}_reg <= rows_{{ first }}[address_{{ first }}_reg];
always @(posedge clk) near_reg{{ own }} <= read_{{ first }}_reg;
{%- endfor %}

// A RAM is slow from clock to data, and the blocks of a large one lie far apart.
always @(posedge clk) row <= near_reg;
{%- endblock %}
