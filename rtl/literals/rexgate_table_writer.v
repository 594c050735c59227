// Gathers the words of a patch into rows, and stores them in the tables. Each table exists twice, and no write reaches the copy in use.
//
// The first KEPT tables take only the rows that change, so when a patch opens, the copy in use is copied over the other.
// Each of the other tables is either left alone or written whole, and changes its copy only then.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_table_writer #(
    parameter TABLES = 1,
    parameter KEPT = 1,
    // Of the widest table, and at least 33.
    parameter WIDTH = 33,
    // Of the deepest table, and of the deepest that is kept.
    parameter ROW_BITS = 1,
    parameter [ROW_BITS-1:0] LAST_KEPT_ROW = 0,
    // In a pointer, the table's number starts at this bit.
    parameter TABLE_AT = 24
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                opens, to_pointer, to_word, to_last_word,
    input  wire [31:0]         data,
    // The tables that a patch has written change their copies.
    input  wire                switches,
    output reg  [TABLES-1:0]   epochs,
    output reg  [TABLES-1:0]   writes,
    output reg  [ROW_BITS-1:0] row,
    output reg  [WIDTH-1:0]    bits,
    // A copy takes four clocks for each row. It reads in the first, and writes in the last.
    output reg                 is_copying,
    output wire                reads
);

localparam [TABLES-1:0] FIRST_TABLE = 1, KEPT_TABLES = ~({TABLES{1'b1}} << KEPT);

// Reset leaves this and the epochs alone, as it does the rows.
reg [TABLES-1:0] is_written_reg;
reg [TABLES-1:0] chosen_reg;
reg [3:0] phase_reg;
reg stores_reg, clears_reg, is_last_row_reg;

initial {epochs, is_written_reg, writes} = {3*TABLES{1'b0}};

assign reads = phase_reg[0];

always @(posedge clk) begin
    if (to_word || to_last_word) bits <= {bits[WIDTH-33:0], data};
    if (clears_reg) bits <= {WIDTH{1'b0}};
    clears_reg <= to_last_word || to_pointer || opens;
    stores_reg <= to_last_word || phase_reg[2];
    writes <= (chosen_reg & {TABLES{to_last_word}}) | (KEPT_TABLES & {TABLES{phase_reg[2]}});
    if (stores_reg) row <= row + 1'b1;
    if (to_pointer) {chosen_reg, row} <= {FIRST_TABLE << data[31:TABLE_AT], data[ROW_BITS-1:0]};

    is_last_row_reg <= row == LAST_KEPT_ROW;
    phase_reg <= {phase_reg[2:0], opens || (phase_reg[3] && !is_last_row_reg)};
    if (phase_reg[3] && is_last_row_reg) is_copying <= 1'b0;
    if (opens) {is_copying, chosen_reg, row} <= {1'b1, {TABLES+ROW_BITS{1'b0}}};

    // As choices, so that the unknown values of a simulation before its first reset do not get in.
    if (!rst && to_last_word) is_written_reg <= is_written_reg | chosen_reg;
    if (!rst && opens) is_written_reg <= KEPT_TABLES;
    if (!rst && switches) {epochs, is_written_reg} <= {epochs ^ is_written_reg, {TABLES{1'b0}}};
    if (rst) {writes, phase_reg, is_copying} <= {TABLES+5{1'b0}};
end

endmodule

`resetall
