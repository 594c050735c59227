// A large RAM with registers on all sides, so that it sets no clock rate. A word comes four clocks after its read.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_ram #(
    parameter WIDTH = 1,
    parameter ADDRESS_BITS = 1,
    parameter DEPTH = 2
) (
    input  wire                    clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [WIDTH-1:0]        data,
    // Without it, the word stays.
    input  wire                    read,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output reg  [WIDTH-1:0]        q
);

// No block RAM is deeper, and a deeper memory would have a multiplexer before its register.
localparam BLOCK_BITS = ADDRESS_BITS < 14 ? ADDRESS_BITS : 14;
localparam BLOCKS = ((DEPTH - 1) >> BLOCK_BITS) + 1;
// The bits of a word that one block RAM holds.
localparam SLICE = BLOCK_BITS < 9 ? 32 : 1 << (14 - BLOCK_BITS);

reg [BLOCK_BITS-1:0] write_address_reg;
reg [ADDRESS_BITS-1:0] address_1_reg, address_2_reg, address_3_reg;
reg [WIDTH-1:0] data_reg;
reg read_1_reg;
wire [WIDTH*BLOCKS-1:0] words;
wire [31:0] written_block = {{32-ADDRESS_BITS{1'b0}}, write_address} >> BLOCK_BITS;
wire [31:0] read_block = {{32-ADDRESS_BITS{1'b0}}, address_3_reg} >> BLOCK_BITS;

genvar block, first;
generate for (block = 0; block < BLOCKS; block = block + 1) begin : blocks
    reg write_reg;
    always @(posedge clk) write_reg <= write && written_block == block;

    for (first = 0; first < WIDTH; first = first + SLICE) begin : slices
        localparam BITS = WIDTH - first < SLICE ? WIDTH - first : SLICE;
        (* ram_style = "block", ramstyle = "no_rw_check", no_rw_check *) reg [BITS-1:0] entries [0:(1<<BLOCK_BITS)-1];
        reg [BITS-1:0] read_reg, word_reg;
        // A placer puts the output register beside its RAM only if they share a net that nothing else uses.
        (* keep = "true", dont_merge, preserve *) reg enable_reg;

        (* keep = "true" *) always @(posedge clk) enable_reg <= read || read_1_reg;
        always @(posedge clk) if (write_reg) entries[write_address_reg] <= data_reg[first +: BITS];
        always @(posedge clk) if (enable_reg) read_reg <= entries[address_1_reg[BLOCK_BITS-1:0]];
        always @(posedge clk) if (enable_reg) word_reg <= read_reg;
        assign words[WIDTH*block+first +: BITS] = word_reg;
    end
end endgenerate

integer choice;

always @(posedge clk) begin
    {write_address_reg, data_reg} <= {write_address[BLOCK_BITS-1:0], data};
    read_1_reg <= read;
    if (read) address_1_reg <= read_address;
    {address_3_reg, address_2_reg} <= {address_2_reg, address_1_reg};
    q <= words[0 +: WIDTH];
    for (choice = 1; choice < BLOCKS; choice = choice + 1) if (read_block == choice) q <= words[WIDTH*choice +: WIDTH];
end

endmodule

`resetall
