{% extends "verilog/frame.v" %}
{% block about -%}
// A binary search for a packet's {{ tree.name }} among {{ (1usize << depth) - 1 }} boundaries. It takes {{ parameters::TREE_LEVEL_CLOCKS }} clocks for each level, and two for the leaf.
{%- endblock %}
{% block module -%}
module {{ name }}_tree_{{ tree.name }} (
    input  wire clk,
{%- include "layers/literals/write_ports.v" %}
    input  wire [{{ tree.key_bits - 1 }}:0] key,
    output wire [{{ leaf_bits - 1 }}:0] leaf
);

{% include "layers/literals/next_rows.v" %}
{% for level in levels %}
{{ level.memory }}
{%- endfor %}

`undef REXGATE_NEXT_ROWS
{% if writes && !tables.is_written(*number) %}
wire unused_writes = &{epochs, writes, written_row, written_bits, is_copying, reads};
{% else if writes %}
// Row 1 is the root, and the children of row n are 2n and 2n + 1.
reg [{{ depth }}:0] written_row_reg, writes_reg;
reg [{{ bits - 1 }}:0] data_reg;
reg epoch_reg;
wire unused_writes = &{epochs, writes, written_bits, written_row_reg, data_reg, epoch_reg, is_copying, reads};

initial writes_reg = {{ depth + 1 }}'d0;

always @(posedge clk) begin
    {epoch_reg, written_row_reg, data_reg} <= {epochs[{{ number }}], written_row[{{ depth }}:0], written_bits[{{ bits - 1 }}:0]};
{%- for level in levels %}
    writes_reg[{{ level.level }}] <= writes[{{ number }}] && written_row >> {{ level.level }} == {{ tables.row_bits() }}'d1;
{%- endfor %}
end
{% endif %}
wire [{{ tree.key_bits - 1 }}:0] key_0 = key;
wire [{{ depth }}:0] node_0 = {{ depth + 1 }}'d0;
{% for level in levels %}
{%- let at = level.level %}
reg [{{ level.memory.bits - 1 }}:0] read_{{ at }}_reg, row_{{ at }}_reg;
{%- if tables.is_written(*number) %}
always @(posedge clk) if (writes_reg[{{ at }}]) level_{{ at }}[{{ level.address("written_row_reg", tables.takes_updates().then_some("!epoch_reg")) }}] <= data_reg[{{ level.memory.bits - 1 }}:0];
{%- endif %}
always @(posedge clk) read_{{ at }}_reg <= level_{{ at }}[{{ level.address(&format!("node_{at}"), tables.takes_updates().then_some("epoch_reg")) }}];
always @(posedge clk) row_{{ at }}_reg <= read_{{ at }}_reg;
{%- if !loop.last %}
wire [{{ tree.key_bits - 1 }}:0] key_{{ at + 1 }};
wire [{{ depth }}:0] node_{{ at + 1 }};
{{ name }}_tree_level #(.KEY_BITS({{ tree.key_bits }}), .NODE_BITS({{ depth + 1 }})) step_{{ at }} (
    .clk(clk), .key(key_{{ at }}), .node(node_{{ at }}), .boundary(row_{{ at }}_reg), .next_key(key_{{ at + 1 }}), .next_node(node_{{ at + 1 }})
);
{%- endif %}
{% endfor %}
wire unused = &{key_{{ depth }}, node_{{ depth }}};

assign leaf = row_{{ depth }}_reg;
{%- endblock %}
