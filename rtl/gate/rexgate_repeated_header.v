// Tells whether a frame has had two names with one code, four clocks after its last beat's names.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_repeated_header #(
    parameter GROUPS = 1,
    // The lengths that a code can have.
    parameter LENGTHS = 27
) (
    input  wire                clk,
    input  wire                rst,
    // From rexgate_header_names, and whether these are the last of their frame.
    input  wire [GROUPS-1:0]   has_name,
    input  wire [8*GROUPS-1:0] codes,
    input  wire                ends,
    output reg                 is_repeated
);

// Each number in a name or a range is the clock after the names.
reg [4:1] ends_reg;
reg [GROUPS*LENGTHS-1:0] has_length_reg;
reg [GROUPS*8-1:0] has_class_reg;
reg [GROUPS*GROUPS-1:0] are_alike_reg;
reg [GROUPS-1:0] has_twin_reg;
reg [8*LENGTHS-1:0] is_present_reg, is_seen_reg;
reg [LENGTHS:0] clashes_reg;
integer group, other, length, letter;

always @(posedge clk) begin
    ends_reg <= {ends_reg[3:1], ends};
    for (group = 0; group < GROUPS; group = group + 1) begin
        for (length = 0; length < LENGTHS; length = length + 1)
            has_length_reg[GROUPS*length+group] <= has_name[group] && codes[8*group+3 +: 5] == length[4:0];
        for (letter = 0; letter < 8; letter = letter + 1) has_class_reg[GROUPS*letter+group] <= codes[8*group +: 3] == letter[2:0];
        for (other = 0; other < GROUPS; other = other + 1)
            are_alike_reg[GROUPS*group+other] <= other < group && has_name[group] && has_name[other] && codes[8*group +: 8] == codes[8*other +: 8];
        has_twin_reg[group] <= |are_alike_reg[GROUPS*group +: GROUPS];
    end
    for (length = 0; length < LENGTHS; length = length + 1) begin
        for (letter = 0; letter < 8; letter = letter + 1)
            is_present_reg[8*length+letter] <= |(has_length_reg[GROUPS*length +: GROUPS] & has_class_reg[GROUPS*letter +: GROUPS]);
        clashes_reg[length] <= |(is_present_reg[8*length +: 8] & is_seen_reg[8*length +: 8]);
    end
    clashes_reg[LENGTHS] <= |has_twin_reg;
    is_seen_reg <= ends_reg[2] ? {8*LENGTHS{1'b0}} : is_seen_reg | is_present_reg;
    is_repeated <= |clashes_reg || (is_repeated && !ends_reg[4]);
    // This clears all that is on its way.
    if (rst) ends_reg <= 4'b1111;
end

endmodule

`resetall
