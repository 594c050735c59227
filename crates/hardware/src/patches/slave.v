wire waits, busy, active, is_loaded, plane, opens, commits;
wire [{{ crate::registers::ADDRESS_BITS - 1 }}:0] address;
wire [31:0] word, data;
wire [{{ targets.len() - 1 }}:0] addressed, written;
{%- for register in targets %}
{%- let low = register.ignored_bits() %}
wire to_{{ register.name|lower }} = written[{{ loop.index0 }}];
assign addressed[{{ loop.index0 }}] = address[{{ crate::registers::ADDRESS_BITS - 1 }}:{{ low }}] == {{ crate::registers::ADDRESS_BITS - low }}'h{{ "{:x}"|format(register.address >> low) }};
{%- endfor %}

{{ name }}{{ slave.module(targets) }} slave (
    .clk(clk), .rst(rst),
{%- include "verilog/lite_wires.v" %}
    .waits(waits), .is_blank(is_blank), .busy(busy), .active(active), .is_loaded(is_loaded), .opens(opens), .commits(commits),
    .address(address), .addressed(addressed), .written(written), .plane(plane), .word(word), .data(data)
);
