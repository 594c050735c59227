{% extends "verilog/frame.v" %}
{% block about -%}
// Looks up a packet's ports and addresses, in {{ tables.tree_clocks() }} clocks. It gives the facts that {{ name }}_class_comparator takes.
{%- endblock %}
{% block module -%}
{% let address_bits = headers.address_bits() -%}
{% let deepest = headers.depths.iter().copied().max().unwrap_or(0) -%}
module {{ name }}_classifier (
    input  wire clk,
{%- include "layers/literals/write_ports.v" %}
    // { {%- if address_bits > 0 %}destination, source, {% endif %}destination port, source port, TCP flags, has a payload, transport, version}
    input  wire [{{ tables.field_bits() - 1 }}:0] fields,
    output reg  [{{ tables.fact_bits() - 1 }}:0] facts,
    // Of the source and the destination, and whether entries wait for them.
    output reg  [{{ 2 * headers.colour_bits - 1 }}:0] colours,
    output reg  [1:0] are_anchors
);

localparam SETS = {{ layout::SETS }}, COLOUR_BITS = {{ headers.colour_bits }}, LEAF = SETS + COLOUR_BITS + 1;

reg [{{ tables.field_bits() - 1 }}:0] fields_reg;
wire [15:0] source_port = fields_reg[13 +: 16], destination_port = fields_reg[29 +: 16];
wire [15:0] late_source_port, late_destination_port;
wire [12:0] small_fields;
// A tree without levels takes no key.
wire unused_ports = &{source_port, destination_port};
{%- if address_bits > 0 %}
wire [{{ address_bits - 1 }}:0] source = fields_reg[45 +: {{ address_bits }}], destination = fields_reg[{{ 45 + address_bits }} +: {{ address_bits }}];
wire unused = &{source, destination};
{%- endif %}

{{ name }}_delay #(.WIDTH(45), .CLOCKS({{ tables.tree_clocks() - 2 }})) late (
    .clk(clk), .rst(1'b0), .d(fields_reg[44:0]), .q({late_destination_port, late_source_port, small_fields})
);
{% for (tree, depth) in self::TREES.iter().zip(headers.depths.iter().copied()) %}
{%- let bits = headers.leaf_bits(*tree.end) %}
wire [{{ bits - 1 }}:0] early_{{ tree.name }}, of_{{ tree.name }};

{{ name }}_tree_{{ tree.name }} {{ tree.name }}_tree (
    .clk(clk),
{%- include "layers/literals/write_wires.v" %}
    .key(
    {%- if depth == 0 %}{{ tree.key_bits }}'d0
    {%- else %}{{ ["source_port", "destination_port", "source", "destination"][tree.end] }}[{{ tree.key_bits - 1 }}:0]
    {%- endif %}), .leaf(early_{{ tree.name }})
);
{{ name }}_delay #(.WIDTH({{ bits }}), .CLOCKS({{ parameters::TREE_LEVEL_CLOCKS * (deepest - depth) as usize }})) late_{{ tree.name }}_leaf (
    .clk(clk), .rst(1'b0), .d(early_{{ tree.name }}), .q(of_{{ tree.name }})
);
{% endfor %}
// A packet without addresses is only in the set that has all.
localparam [LEAF-1:0] NONE = 1;
wire [1:0] version = small_fields[1:0];
wire [LEAF-1:0] of_source = version[0] ? of_source_ipv4 : version[1] ? of_source_ipv6 : NONE;
wire [LEAF-1:0] of_destination = version[0] ? of_destination_ipv4 : version[1] ? of_destination_ipv6 : NONE;

always @(posedge clk) begin
    fields_reg <= fields;
    facts <= {
        of_destination[LEAF-2:0], of_source[LEAF-2:0], late_destination_port, of_destination_port, late_source_port, of_source_port, small_fields
    };
    colours <= {of_destination[SETS +: COLOUR_BITS], of_source[SETS +: COLOUR_BITS]};
    are_anchors <= {of_destination[LEAF-1], of_source[LEAF-1]};
end
{%- endblock %}
