{% extends "verilog/frame.v" %}
{% block about -%}
// {{ name }}_filter for one interface in Corundum's mqnic_app_block. Each port and parameter has the name that it has there.
// AXIS_IF_KEEP_WIDTH must be {{ width }}. Corundum has its registers and this stream on one clock, so nothing has to cross.
{%- endblock %}
{% block module -%}
module {{ name }}_corundum #(
    // From {{ crate::registers::ADDRESS_BITS }} to 32 to reach all registers directly. With 7 or more, give the loader --window.
    parameter AXIL_APP_CTRL_ADDR_WIDTH = 24,
    parameter AXIS_IF_RX_ID_WIDTH = 1,
    parameter AXIS_IF_RX_DEST_WIDTH = 8,
    parameter AXIS_IF_RX_USER_WIDTH = 97,
    // Corundum has no other way to tell the host of a report.
    parameter TRAILER = 1
) (
    input  wire clk,
    input  wire rst,
{%- for channel in ["aw", "ar"] %}
    input  wire [AXIL_APP_CTRL_ADDR_WIDTH-1:0] s_axil_app_ctrl_{{ channel }}addr,
    input  wire [2:0] s_axil_app_ctrl_{{ channel }}prot,
{%- endfor %}
{%- for (direction, signal, bits) in self::lite_signals() %}
    {{ direction }} wire {% if bits > 1 %}[{{ bits - 1 }}:0] {% endif %}s_axil_app_ctrl_{{ signal }},
{%- endfor %}
{%- for (side, forth, back) in [("s", "input ", "output"), ("m", "output", "input ")] %}

    {{ forth }} wire [{{ 8 * width - 1 }}:0] {{ side }}_axis_if_rx_tdata,
    {{ forth }} wire [{{ width - 1 }}:0] {{ side }}_axis_if_rx_tkeep,
    {{ forth }} wire {{ side }}_axis_if_rx_tvalid,
    {{ back }} wire {{ side }}_axis_if_rx_tready,
    {{ forth }} wire {{ side }}_axis_if_rx_tlast,
    {{ forth }} wire [AXIS_IF_RX_ID_WIDTH-1:0] {{ side }}_axis_if_rx_tid,
    {{ forth }} wire [AXIS_IF_RX_DEST_WIDTH-1:0] {{ side }}_axis_if_rx_tdest,
    {{ forth }} wire [AXIS_IF_RX_USER_WIDTH-1:0] {{ side }}_axis_if_rx_tuser{% if !loop.last %},{% endif %}
{%- endfor %}
);

wire [AXIL_APP_CTRL_ADDR_WIDTH+31:0] write_address = {32'd0, s_axil_app_ctrl_awaddr}, read_address = {32'd0, s_axil_app_ctrl_araddr};
wire flag, overload;
wire [15:0] length;
wire unused = &{write_address, read_address, s_axil_app_ctrl_awprot, s_axil_app_ctrl_arprot, flag, overload, length};

{{ name }}_filter #(.USER_WIDTH(AXIS_IF_RX_ID_WIDTH + AXIS_IF_RX_DEST_WIDTH + AXIS_IF_RX_USER_WIDTH), .TRAILER(TRAILER)) filter (
    .clk(clk), .rst(rst), .s_axil_awaddr(write_address[31:0]), .s_axil_araddr(read_address[31:0]),
{%- for (_, signal, _) in self::lite_signals() %}
    .s_axil_{{ signal }}(s_axil_app_ctrl_{{ signal }}),
{%- endfor %}
{%- for side in ["s", "m"] %}
{%- for signal in ["tdata", "tkeep", "tvalid", "tready", "tlast"] %}
    .{{ side }}_axis_{{ signal }}({{ side }}_axis_if_rx_{{ signal }}),
{%- endfor %}
    .{{ side }}_axis_tuser({ {{- side }}_axis_if_rx_tid, {{ side }}_axis_if_rx_tdest, {{ side }}_axis_if_rx_tuser}),
{%- endfor %}
    .m_axis_flag(flag), .m_axis_overload(overload), .m_axis_length(length)
);
{%- endblock %}
