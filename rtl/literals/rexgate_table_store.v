// All words of the live tables, once for each epoch. The filter and the mask keep copies of their parts, from the same writes.
//
// No write can reach the current epoch. A patch that was left unfinished has spoiled the other one, and the next patch
// writes only what has changed. So when that one opens, the current epoch is copied over the other.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_table_store #(
    parameter WORD_BITS = 10,
    parameter SECOND_COPY_BIT = 0
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 epoch, loaded,
    input  wire                 opens, commits, to_pointer, to_word,
    input  wire [31:0]          data,
    output wire                 busy,
    output reg                  write,
    output reg  [WORD_BITS:0]   write_address,
    output reg  [31:0]          write_data,
    // The walker starts no read while this is high, and a read that has begun goes first.
    output reg                  copying,
    input  wire                 reading,
    input  wire [WORD_BITS-1:0] read_address,
    output wire [31:0]          q
);

// Reset leaves it alone, as it does the words.
reg spoiled_reg;
initial spoiled_reg = 1'b0;

reg [WORD_BITS-1:0] pointer_reg, source_reg;
reg copy_reg;
// The words of a copy on their way through the RAM.
reg [4:1] copied_reg;

wire copies = copying && !reading, writes = to_word || copied_reg[4];

assign busy = copying || |copied_reg;

rexgate_ram #(.WIDTH(32), .ADDRESS_BITS(WORD_BITS + 1), .DEPTH(2 << WORD_BITS)) ram (
    .clk(clk), .write(write), .write_address(write_address), .data(write_data),
    .read(reading || copying), .read_address({epoch, reading ? read_address : source_reg}), .q(q)
);

always @(posedge clk) begin
    write <= writes;
    // Generation 0 reads neither epoch, so its patch writes both.
    write_address <= {loaded ? !epoch : copy_reg, pointer_reg};
    write_data <= copied_reg[4] ? q : data;
    if (writes) pointer_reg <= pointer_reg + 1'b1;
    if (to_pointer) {copy_reg, pointer_reg} <= {data[SECOND_COPY_BIT], data[WORD_BITS-1:0]};

    // As a choice, so that the unknown values of a simulation before its first reset do not get in.
    if (!rst && (commits || (to_word && loaded))) spoiled_reg <= !commits;
    copied_reg <= {copied_reg[3:1], copies};
    if (copies) {copying, source_reg} <= {!(&source_reg), source_reg + 1'b1};
    if (opens) {copying, copy_reg, source_reg, pointer_reg} <= {spoiled_reg, {2*WORD_BITS+1{1'b0}}};
    if (rst) {write, copying, copied_reg} <= 6'd0;
end

endmodule

`resetall
