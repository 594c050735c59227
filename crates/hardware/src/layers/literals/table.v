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

{{ memory }}

`undef REXGATE_NEXT_ROWS

reg [{{ size.bits - 1 }}:0] read_reg, near_reg;
{%- if tables.takes_updates() %}
reg [{{ bits }}:0] address_reg, own_address_reg;
reg [{{ size.bits - 1 }}:0] copy_reg, near_copy_reg, data_reg;
reg write_reg;
// Each table has its own. A copy starts and ends with clocks that write nothing, so it may lag.
(* keep = "true", dont_merge, preserve *) reg is_copying_reg;
wire epoch = epochs[{{ number }}];
wire unused = &{epochs, writes, written_bits};

initial write_reg = 1'b0;

always @(posedge clk) if (write_reg) rows[own_address_reg] <= data_reg; else copy_reg <= rows[own_address_reg];

(* keep *) always @(posedge clk) is_copying_reg <= is_copying;

always @(posedge clk) begin
    address_reg <= {address, epoch};
    own_address_reg <= {written_row[{{ bits - 1 }}:0], epoch == reads};
    write_reg <= writes[{{ number }}] && {1'b0, written_row} < {{ tables.row_bits() + 1 }}'d{{ size.rows }};
    near_copy_reg <= copy_reg;
    data_reg <= is_copying_reg ? near_copy_reg : written_bits[{{ size.bits - 1 }}:0];
end
{%- else %}
reg [{{ bits - 1 }}:0] address_reg;

always @(posedge clk) address_reg <= address;
{%- if writes %}

wire unused = &{epochs, writes, written_row, written_bits, is_copying, reads};
{%- endif %}
{%- if tables.is_written(*number) %}
reg [{{ bits - 1 }}:0] written_row_reg;
reg [{{ size.bits - 1 }}:0] data_reg;
reg write_reg;

initial write_reg = 1'b0;

always @(posedge clk) {write_reg, written_row_reg, data_reg} <= {writes[{{ number }}], written_row[{{ bits - 1 }}:0], written_bits[{{ size.bits - 1 }}:0]};
always @(posedge clk) if (write_reg) rows[written_row_reg] <= data_reg;
{%- endif %}
{%- endif %}

always @(posedge clk) read_reg <= rows[address_reg];
// A RAM is slow from clock to data, and the blocks of a large one lie far apart.
always @(posedge clk) {row, near_reg} <= {near_reg, read_reg};
{%- endblock %}
