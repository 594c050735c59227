// Compares a whole literal with the text around a hit, in five clocks.
//
// The literal lies in a ring of cells. The last cell has the last byte of its key, and the bytes after that go on from cell 0.
// A cell is a byte as it is, or with its ninth bit: 0 if it is not used, 1 for any byte, and else a folded byte.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_literal_comparator #(
    parameter CELLS = 2,
    parameter AHEAD = 1,
    parameter AFTER_BITS = 1
) (
    input  wire                         clk,
    // From rexgate_text_window: CELLS bytes up to the end of the key, and those after it.
    input  wire [9*(CELLS+AHEAD)-1:0]   text,
    input  wire [9*CELLS-1:0]           cells,
    // The bytes of the literal after its key.
    input  wire [AFTER_BITS-1:0]        after,
    output reg                          is_same
);

wire [CELLS-1:0] fits;
reg fit_reg;
genvar at;

generate for (at = 0; at < CELLS; at = at + 1) begin : ring
    localparam [31:0] PLACE = at < AHEAD ? at : 0;
    reg [8:0] byte_1_reg, cell_1_reg;
    reg [7:0] byte_2_reg, cell_2_reg;
    reg is_free_reg, is_inside_reg, fits_reg;
    wire [7:0] folded;

    rexgate_fold fold (.code(byte_1_reg[7:0]), .folded(folded));
    assign fits[at] = fits_reg;

    always @(posedge clk) begin
        byte_1_reg <= at < AHEAD && after > PLACE[AFTER_BITS-1:0] ? text[9*(CELLS+PLACE) +: 9] : text[9*at +: 9];
        cell_1_reg <= cells[9*at +: 9];
        byte_2_reg <= cell_1_reg[8] ? folded : byte_1_reg[7:0];
        cell_2_reg <= cell_1_reg[7:0];
        // No byte folds to one below 32 but 0, and that is given as it is.
        is_free_reg <= cell_1_reg[8:5] == 4'b1000 && (!cell_1_reg[0] || byte_1_reg[8]);
        is_inside_reg <= byte_1_reg[8];
        fits_reg <= is_free_reg || (is_inside_reg && byte_2_reg == cell_2_reg);
    end
end endgenerate

always @(posedge clk) {is_same, fit_reg} <= {fit_reg, &fits};

endmodule

`resetall
