// One writable table of a Bloom filter, for two lanes. A key hashes to a row of 16 bits and to two of those, which must both
// be set. The answer takes four clocks.
//
// A write takes the port of the first lane, so it must come at a clock without a key.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_bloom_table #(
    parameter ROW_BITS = 5,
    parameter [64*(ROW_BITS+8)-1:0] TAPS = 0
) (
    input  wire              clk,
    input  wire              epoch,
    // The two keys overlap.
    input  wire [71:0]       text,
    output reg  [1:0]        hits,
    input  wire              write,
    input  wire [ROW_BITS:0] write_address,
    // One clock later.
    input  wire [15:0]       write_data
);

(* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [15:0] rows [0:(2<<ROW_BITS)-1];
reg [ROW_BITS:0] address_0_reg, address_1_reg;
reg [15:0] read_0_reg, read_1_reg, row_0_reg, row_1_reg;
// The numbers of the four bits wait for the rows.
reg [15:0] bits_1_reg, bits_2_reg, bits_3_reg;
reg write_reg;
wire [ROW_BITS+7:0] hash_0, hash_1;

rexgate_xor_hash #(.BITS(ROW_BITS + 8), .TAPS(TAPS)) first (.key(text[63:0]), .hash(hash_0));
rexgate_xor_hash #(.BITS(ROW_BITS + 8), .TAPS(TAPS)) second (.key(text[71:8]), .hash(hash_1));

always @(posedge clk) if (write_reg) rows[address_0_reg] <= write_data; else read_0_reg <= rows[address_0_reg];
always @(posedge clk) read_1_reg <= rows[address_1_reg];

always @(posedge clk) begin
    write_reg <= write;
    address_0_reg <= write ? write_address : {epoch, hash_0[8 +: ROW_BITS]};
    address_1_reg <= {epoch, hash_1[8 +: ROW_BITS]};
    {bits_3_reg, bits_2_reg, bits_1_reg} <= {bits_2_reg, bits_1_reg, hash_1[7:0], hash_0[7:0]};
    // A block RAM is slow from clock to data, so its output is registered again.
    {row_1_reg, row_0_reg} <= {read_1_reg, read_0_reg};
    hits[0] <= row_0_reg[bits_3_reg[3:0]] && row_0_reg[bits_3_reg[7:4]];
    hits[1] <= row_1_reg[bits_3_reg[11:8]] && row_1_reg[bits_3_reg[15:12]];
end

endmodule

`resetall
