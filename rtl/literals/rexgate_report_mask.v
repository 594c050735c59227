// Takes the reports of removed signatures out of the stream of the fixed circuit, in three clocks. Nothing in it ever stops.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_mask #(
    // It has the last 1 << MASK_BITS words of the store, with a bit for each index.
    parameter MASK_BITS = 1,
    parameter WORD_BITS = 10
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               epoch, loaded,
    input  wire               in_valid,
    // {last, report}
    input  wire [64:0]        in,
    output reg                out_valid,
    output reg  [64:0]        out,
    input  wire               write,
    input  wire [WORD_BITS:0] write_address,
    input  wire [31:0]        write_data
);

(* ramstyle = "no_rw_check", no_rw_check *) reg [31:0] masks [0:(2<<MASK_BITS)-1];
reg [31:0] read_reg, word_reg;
reg [64:0] report_1_reg, report_2_reg;
reg valid_1_reg, valid_2_reg;

// No signature has so high an index as the terminator and "unchecked".
wire is_masked = loaded && !report_2_reg[31] && word_reg[report_2_reg[4:0]];

always @(posedge clk)
    if (write && &write_address[WORD_BITS-1:MASK_BITS]) masks[{write_address[WORD_BITS], write_address[MASK_BITS-1:0]}] <= write_data;
always @(posedge clk) read_reg <= masks[{epoch, in[5 +: MASK_BITS]}];

always @(posedge clk) begin
    word_reg <= read_reg;
    {out, report_2_reg, report_1_reg} <= {report_2_reg, report_1_reg, in};
    {out_valid, valid_2_reg, valid_1_reg} <= rst ? 3'd0 : {valid_2_reg && !is_masked, valid_1_reg, in_valid};
end

endmodule

`resetall
