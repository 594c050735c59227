// Lets a beat go in each clock that has a plan, the beat and room: a packet's own beats, and then those that its trailer adds.
// It sees only the few bits that this takes. The rest of a plan and of a beat comes later, from a rexgate_late_store each.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_dispatcher #(
    parameter TRAILER = 0
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       plan_valid,
    input  wire       plan_has_extra,
    input  wire [6:0] plan_extra,
    output wire       plan_ready,
    input  wire       valid,
    input  wire       last,
    output wire       ready,
    input  wire       has_room,

    // For rexgate_trailer_appender, three clocks later: a beat goes, it is the very last, it is the last of the packet's own, it is a trailer's.
    output wire       goes,
    output wire       ends,
    output wire       was_last,
    output wire       is_trailing,
    // In time for the plan to come with those, and the beat three clocks after them.
    output reg        plan_is_taken,
    output reg        beat_is_taken
);

reg is_trailing_reg, is_final_reg;
reg [6:0] left_reg;
reg [3:1] goes_reg, ends_reg, last_reg, trailing_reg;

wire may_go = plan_valid && has_room && (is_trailing_reg || valid);
wire would_end = is_trailing_reg ? is_final_reg : last && !plan_has_extra;

assign ready = plan_valid && has_room && !is_trailing_reg;
assign plan_ready = may_go && would_end;
assign {goes, ends, was_last, is_trailing} = {goes_reg[3], ends_reg[3], last_reg[3], trailing_reg[3]};

always @(posedge clk) begin
    if (may_go) begin
        is_trailing_reg <= TRAILER != 0 && !would_end && (is_trailing_reg || last);
        left_reg <= is_trailing_reg ? left_reg - 1'b1 : plan_extra;
        is_final_reg <= is_trailing_reg ? left_reg == 7'd2 : plan_extra == 7'd1;
    end
    goes_reg <= {goes_reg[2:1], may_go};
    ends_reg <= {ends_reg[2:1], would_end};
    last_reg <= {last_reg[2:1], last};
    trailing_reg <= {trailing_reg[2:1], is_trailing_reg};
    plan_is_taken <= plan_ready;
    beat_is_taken <= goes && !is_trailing;
    if (rst) {is_trailing_reg, goes_reg, plan_is_taken, beat_is_taken} <= 6'd0;
end

endmodule

`resetall
