// The kinds of next symbol that an accept of a live bank can ask for. From bit 0: any other byte, a word character, an LF
// that is not the frame's last byte, one that is, and the end.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_symbol_classifier #(
    parameter [8:0] EOF = 0
) (
    input  wire [8:0] symbol,
    input  wire       is_last,
    output wire [4:0] kind
);

localparam [8:0] LF = 9'h00a;
// A bit for each byte: the digits, the letters and the underscore.
localparam [255:0] WORD = 256'h07fffffe87fffffe03ff000000000000;

wire is_word = !symbol[8] && WORD[symbol[7:0]];

assign kind = {symbol == EOF, symbol == LF && is_last, symbol == LF && !is_last, is_word, !symbol[8] && symbol != LF && !is_word};

endmodule

`resetall
