// Folds a byte: a capital becomes its small letter, and a control byte other than 0 becomes a dot.
// So a host's name folds alike with its dots and with the lengths that DNS has in their place.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_fold (
    input  wire [7:0] code,
    output wire [7:0] folded
);

// The capitals are 1 to 26 of the 32 codes from 0x40 on.
localparam [31:0] CAPITALS = 32'h07fffffe;

wire is_capital = code[7:6] == 2'b01 && CAPITALS[code[4:0]];
wire is_control = code[7:5] == 3'd0 && code[4:0] != 5'd0;

assign folded = is_control ? "." : {code[7:6], code[5] || is_capital, code[4:0]};

endmodule

`resetall
