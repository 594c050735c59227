{% extends "verilog/frame.v" %}
{% block about -%}
// {{ name }}_filter for one interface in a plugin of OpenNIC's 250 MHz box. Each port has the name that it has there.
// The registers come on axil_aclk, in a window of 128 bytes: give the loader --window.
{%- endblock %}
{% block module -%}
module {{ name }}_opennic #(
    // The interface's number, which chooses its function in QDMA.
    parameter INTERFACE = 0,
    // OpenNIC has no other way to tell the host of a report.
    parameter TRAILER = 1
) (
    input  wire axil_aclk,
    input  wire axis_aclk,
    input  wire mod_rstn,
    output wire mod_rst_done,

    input  wire [31:0] s_axil_awaddr,
    input  wire [31:0] s_axil_araddr,
{%- for (direction, signal, bits) in self::lite_signals() %}{% if signal != "wstrb" %}
    {{ direction }} wire {% if bits > 1 %}[{{ bits - 1 }}:0] {% endif %}s_axil_{{ signal }},
{%- endif %}{% endfor %}
{%- for (stream, forth, back) in [("s_axis_adap_rx_250mhz", "input ", "output"), ("m_axis_qdma_c2h", "output", "input ")] %}

    {{ forth }} wire [511:0] {{ stream }}_tdata,
    {{ forth }} wire [63:0] {{ stream }}_tkeep,
    {{ forth }} wire {{ stream }}_tvalid,
    {{ back }} wire {{ stream }}_tready,
    {{ forth }} wire {{ stream }}_tlast,
    {{ forth }} wire [15:0] {{ stream }}_tuser_size,
    {{ forth }} wire [15:0] {{ stream }}_tuser_src,
    {{ forth }} wire [15:0] {{ stream }}_tuser_dst{% if !loop.last %},{% endif %}
{%- endfor %}
);

localparam WINDOW_BITS = 7;

// The reset lasts 16 clocks after mod_rstn, and after configuration.
reg [4:0] settled_reg = 5'd0;
(* ASYNC_REG = "TRUE" *) reg [1:0] reset_reg = 2'b11;
reg rst = 1'b1;

assign mod_rst_done = settled_reg[4];

always @(posedge axil_aclk) settled_reg <= !mod_rstn ? 5'd0 : settled_reg + {4'd0, !mod_rst_done};
always @(posedge axis_aclk) {rst, reset_reg} <= {reset_reg, !mod_rst_done};

// One access crosses at a time. Each side toggles a bit when its registers are ready, and then holds them still.
reg asked_reg, answered_reg;
(* ASYNC_REG = "TRUE" *) reg [1:0] seen_asked_reg, seen_answered_reg;
reg [WINDOW_BITS-1:0] address_reg;
reg [31:0] data_reg, result_reg, read_data_reg;
reg [1:0] response_reg, given_response_reg;
reg is_write_reg, is_busy_reg, is_waiting_reg, takes_write_reg, takes_read_reg, write_done_reg, read_done_reg;

assign {s_axil_awready, s_axil_wready, s_axil_arready} = {takes_write_reg, takes_write_reg, takes_read_reg};
assign {s_axil_bvalid, s_axil_rvalid, s_axil_rdata} = {write_done_reg, read_done_reg, read_data_reg};
assign {s_axil_bresp, s_axil_rresp} = {2{given_response_reg}};

always @(posedge axil_aclk) begin
    seen_answered_reg <= {seen_answered_reg[0], answered_reg};
    {takes_write_reg, takes_read_reg} <= 2'b00;
    if (!is_busy_reg && s_axil_awvalid && s_axil_wvalid) {is_busy_reg, takes_write_reg} <= 2'b11;
    else if (!is_busy_reg && s_axil_arvalid) {is_busy_reg, takes_read_reg} <= 2'b11;
    if (takes_write_reg || takes_read_reg) begin
        address_reg <= takes_write_reg ? s_axil_awaddr[WINDOW_BITS-1:0] : s_axil_araddr[WINDOW_BITS-1:0];
        {data_reg, is_write_reg} <= {s_axil_wdata, takes_write_reg};
        {asked_reg, is_waiting_reg} <= {!asked_reg, 1'b1};
    end
    if (is_waiting_reg && seen_answered_reg[1] == asked_reg) begin
        {read_data_reg, given_response_reg} <= {result_reg, response_reg};
        {is_waiting_reg, write_done_reg, read_done_reg} <= {1'b0, is_write_reg, !is_write_reg};
    end
    if ((write_done_reg && s_axil_bready) || (read_done_reg && s_axil_rready)) {is_busy_reg, write_done_reg, read_done_reg} <= 3'd0;
    if (!mod_rst_done) {asked_reg, seen_answered_reg, is_busy_reg, is_waiting_reg, takes_write_reg, takes_read_reg, write_done_reg, read_done_reg} <= 9'd0;
end

reg is_started_reg, write_valid_reg, read_valid_reg;
wire write_ready, data_ready, read_ready, response_valid, result_valid;
wire [1:0] write_response, read_response;
wire [31:0] result;
wire [31:0] address = { {%- raw %}{32-WINDOW_BITS{1'b0}}{% endraw %}, address_reg};

always @(posedge axis_aclk) begin
    seen_asked_reg <= {seen_asked_reg[0], asked_reg};
    if (write_ready) write_valid_reg <= 1'b0;
    if (read_ready) read_valid_reg <= 1'b0;
    if (!is_started_reg && seen_asked_reg[1] != answered_reg) {is_started_reg, write_valid_reg, read_valid_reg} <= {1'b1, is_write_reg, !is_write_reg};
    if (response_valid || result_valid) begin
        {result_reg, response_reg} <= {result, response_valid ? write_response : read_response};
        {answered_reg, is_started_reg} <= {!answered_reg, 1'b0};
    end
    if (rst) {answered_reg, seen_asked_reg, is_started_reg, write_valid_reg, read_valid_reg} <= 6'd0;
end

// QDMA takes a packet's length from tuser_size on its first beat.
wire flag, overload;
wire [15:0] size, length;
wire unused = &{s_axil_awaddr[31:WINDOW_BITS], s_axil_araddr[31:WINDOW_BITS], s_axis_adap_rx_250mhz_tuser_dst, data_ready, flag, overload};

assign m_axis_qdma_c2h_tuser_size = length == 16'd0 ? size : length;
assign m_axis_qdma_c2h_tuser_dst = 16'd1 << INTERFACE;

{{ name }}_filter #(.USER_WIDTH(32), .TRAILER(TRAILER)) filter (
    .clk(axis_aclk), .rst(rst),
    .s_axil_awaddr(address), .s_axil_awvalid(write_valid_reg), .s_axil_awready(write_ready),
    .s_axil_wdata(data_reg), .s_axil_wstrb(4'hf), .s_axil_wvalid(write_valid_reg), .s_axil_wready(data_ready),
    .s_axil_bresp(write_response), .s_axil_bvalid(response_valid), .s_axil_bready(1'b1),
    .s_axil_araddr(address), .s_axil_arvalid(read_valid_reg), .s_axil_arready(read_ready),
    .s_axil_rdata(result), .s_axil_rresp(read_response), .s_axil_rvalid(result_valid), .s_axil_rready(1'b1),
{%- for signal in ["tdata", "tkeep", "tvalid", "tready", "tlast"] %}
    .s_axis_{{ signal }}(s_axis_adap_rx_250mhz_{{ signal }}), .m_axis_{{ signal }}(m_axis_qdma_c2h_{{ signal }}),
{%- endfor %}
    .s_axis_tuser({s_axis_adap_rx_250mhz_tuser_src, s_axis_adap_rx_250mhz_tuser_size}), .m_axis_tuser({m_axis_qdma_c2h_tuser_src, size}),
    .m_axis_flag(flag), .m_axis_overload(overload), .m_axis_length(length)
);
{%- endblock %}
