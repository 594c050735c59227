    input  wire clk,
    input  wire rst,

    input  wire [{{ 8 * width - 1 }}:0] s_axis_tdata,
    input  wire [{{ width - 1 }}:0] s_axis_tkeep,
    input  wire s_axis_tvalid,
    output wire s_axis_tready,
    input  wire s_axis_tlast,
