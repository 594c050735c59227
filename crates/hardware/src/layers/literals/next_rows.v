// Each memory has the vendors' form, with its contents in one block and a process for each port. Only for Yosys is that block
// cut up, since its time grows with the square of a block's length.
`ifdef YOSYS
`define REXGATE_NEXT_ROWS end initial begin
`else
`define REXGATE_NEXT_ROWS
`endif