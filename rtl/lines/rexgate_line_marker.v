// Marks the head of each beat, two clocks after it: the lanes up to its last LF.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_line_marker #(
    parameter WIDTH = 1
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               has_room,
    input  wire [8*WIDTH-1:0] s_axis_tdata,
    input  wire [WIDTH-1:0]   s_axis_tkeep,
    input  wire               s_axis_tvalid,
    output reg                s_axis_tready,
    input  wire               s_axis_tlast,
    output reg                valid,
    output reg  [8*WIDTH-1:0] data,
    output reg  [WIDTH-1:0]   keep,
    output reg                last,
    output reg  [WIDTH-1:0]   head
);

localparam [7:0] LF = 8'h0a;

reg [8*WIDTH-1:0] data_reg;
reg [WIDTH-1:0] keep_reg, feeds_reg;
reg valid_reg, last_reg;
wire [WIDTH-1:0] of_6, of_36;
// As in the framer, a lone null byte is left out.
wire is_null = WIDTH == 1 && !s_axis_tkeep[0] && !s_axis_tlast;
integer lane;

rexgate_or_level #(.WIDTH(WIDTH), .STEP(1)) first (.d(feeds_reg), .q(of_6));
rexgate_or_level #(.WIDTH(WIDTH), .STEP(6)) second (.d(of_6), .q(of_36));

always @(posedge clk) begin
    s_axis_tready <= !rst && has_room;
    valid_reg <= !rst && s_axis_tvalid && s_axis_tready && !is_null;
    {last_reg, keep_reg, data_reg} <= {s_axis_tlast, s_axis_tkeep, s_axis_tdata};
    for (lane = 0; lane < WIDTH; lane = lane + 1) feeds_reg[lane] <= s_axis_tkeep[lane] && s_axis_tdata[8*lane +: 8] == LF;

    valid <= !rst && valid_reg;
    {last, keep, data} <= {last_reg, keep_reg, data_reg};
    head <= of_36 | of_36 >> 36;
end

endmodule

`resetall
