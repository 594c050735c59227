// The end of the report encoder. It forms report beats, and queues them for the AXI4-Stream master.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_report_former #(
    parameter ENDS = 0,
    // Of the lanes of a slot, which come one after the other, only the first is reported.
    parameter FIRST = 0,
    parameter NUMBER_BITS = 2,
    parameter LANE_BITS = 0,
    parameter INDEX_BITS = 2,
    // The slot of the terminator.
    parameter [31:0] SLOTS = 1,
    // So many slots from FIRST_CAUSE on are the causes of "unchecked", which a frame gets at most once.
    parameter [31:0] CAUSES = 0,
    parameter [31:0] FIRST_CAUSE = 0,
    parameter QUEUE_BITS = 4,
    // The entries that stay free for reports that are on their way.
    parameter MARGIN = 0
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   in_valid,
    // A slot above LANE_BITS bits of lane.
    input  wire [NUMBER_BITS-1:0] in_number,
    input  wire [31:0]            in_offset,
    // The index of that slot's signature, one clock later.
    input  wire [INDEX_BITS-1:0]  in_index,
    output reg                    full,
    output wire [63:0]            m_axis_tdata,
    output reg                    m_axis_tvalid,
    input  wire                   m_axis_tready,
    output reg                    m_axis_tlast
);

localparam [31:0] FULL = (1 << QUEUE_BITS) - MARGIN, LANE_MASK = (1 << LANE_BITS) - 1;
localparam [INDEX_BITS-1:0] ONES = {INDEX_BITS{1'b1}};

// Only Quartus sees this, since other tools refuse a style that their device lacks.
`ifdef ALTERA_RESERVED_QIS
(* ramstyle = "MLAB" *)
`endif
reg [INDEX_BITS+33:0] queue [0:(1<<QUEUE_BITS)-1];
reg [QUEUE_BITS-1:0] write_reg, read_reg, used_reg;
reg valid_reg, last_reg, unchecked_reg, told_reg, out_unchecked_reg;
reg [31:0] offset_reg, out_offset_reg;
reg [INDEX_BITS-1:0] out_index_reg;

wire [31:0] number = {{32-NUMBER_BITS{1'b0}}, in_number};
wire [31:0] slot = number >> LANE_BITS;
wire last = slot == SLOTS;
wire [7:0] cause = slot[7:0] - FIRST_CAUSE[7:0] + 8'd1;
wire unchecked = CAUSES != 0 && slot + 32'd1 > FIRST_CAUSE && slot + 32'd1 <= FIRST_CAUSE + CAUSES;
wire [31:0] offset = ENDS != 0 ? in_offset + (number & LANE_MASK) : in_offset;
// The terminator's index is all ones, and that of "unchecked" is one less.
wire [INDEX_BITS-1:0] special = last_reg ? ONES : ONES - 1'b1;
wire waiting = read_reg != write_reg;

assign m_axis_tdata = {out_offset_reg, {32-INDEX_BITS{m_axis_tlast || (CAUSES != 0 && out_unchecked_reg)}}, out_index_reg};

// The slot before. That of the terminator starts each frame.
reg [NUMBER_BITS-LANE_BITS-1:0] before_reg;
wire repeats = FIRST != 0 && LANE_BITS != 0 && !last && slot[NUMBER_BITS-LANE_BITS-1:0] == before_reg;

always @(posedge clk) begin
    if (in_valid) before_reg <= slot[NUMBER_BITS-LANE_BITS-1:0];
    if (rst) before_reg <= SLOTS[NUMBER_BITS-LANE_BITS-1:0];
    valid_reg <= in_valid && !(unchecked && told_reg) && !repeats;
    if (in_valid) told_reg <= !last && (told_reg || unchecked);
    unchecked_reg <= unchecked;
    last_reg <= last;
    offset_reg <= {24'd0, cause & {8{unchecked}}} | offset & {32{ENDS != 0 ? !unchecked : last}};

    queue[write_reg] <= {unchecked_reg, last_reg, offset_reg, last_reg || unchecked_reg ? special : in_index};
    if (valid_reg) write_reg <= write_reg + 1'b1;
    used_reg <= write_reg - read_reg;
    full <= used_reg >= FULL[QUEUE_BITS-1:0];

    if (!m_axis_tvalid || m_axis_tready) begin
        m_axis_tvalid <= waiting;
        if (waiting) begin
            {out_unchecked_reg, m_axis_tlast, out_offset_reg, out_index_reg} <= queue[read_reg];
            read_reg <= read_reg + 1'b1;
        end
    end

    if (rst) begin
        {write_reg, read_reg, used_reg} <= {3*QUEUE_BITS{1'b0}};
        {valid_reg, told_reg, full, m_axis_tvalid} <= 4'd0;
        // So that no output is ever unknown.
        {out_unchecked_reg, m_axis_tlast, out_offset_reg, out_index_reg} <= {INDEX_BITS+34{1'b0}};
    end
end

endmodule

`resetall
