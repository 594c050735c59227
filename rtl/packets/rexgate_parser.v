// Follows the headers of an Ethernet frame, at one beat a clock and without ever stopping.
//
// Each stage works out where the next header lies from the bytes that it has so far, and that travels with the beat. It
// is right by the beat in which that header starts, and until then it lies past the beat. So the head is known at the
// first beat that reaches the end of all that was looked at.
//
//   stage  0 input   1 link bytes   2 tags   3 type   4 IP   5.. three for each extension   WALKED+1 transport bytes   +4 head

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_parser #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    // It gives up on headers that it cannot judge by so many bytes.
    parameter [9:0] MAX_HEAD = 0,
    parameter HOPS = 1,
    // Whether start and stop count from the beat that comes with the head, and not from the frame's first.
    parameter FROM_BEAT = 0,
    // Lists of 16-bit numbers, each filled up with its last member. The types of VLAN tags; what is known to carry no IP, as
    // a type, as the start of an 802.3 frame, and as a type after SNAP; the IPv6 extension headers; and the protocols and
    // UDP ports of tunnels.
    parameter [319:0] TAGS = 0, WITHOUT_IP = 0, LLC_WITHOUT_IP = 0, SNAP_WITHOUT_IP = 0,
    parameter [319:0] EXTENSIONS = 0, TUNNEL_PROTOCOLS = 0, TUNNEL_PORTS = 0,
    // The causes of "unchecked".
    parameter [5:0] FRAGMENT = 0, TUNNEL = 0, PROTOCOL = 0, MALFORMED = 0
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire [8*WIDTH-1:0] in_data,
    input  wire [WIDTH-1:0]   in_keep,
    input  wire               in_last,
    // Each beat: whether it has a gap, whether it is the last, its count and its bytes.
    output wire               beat_valid,
    output wire [8*WIDTH+COUNT_BITS+1:0] beat,
    // Once a frame, with that beat. The payload lies from start to stop, which are 0 if it is not found.
    output reg                head_valid,
    output reg  [5:0]         cause,
    output reg  [9:0]         start,
    output reg  [16:0]        stop,
    output reg  [1:0]         version,
    output reg  [1:0]         transport,
    output reg  [7:0]         protocol,
    output reg                is_extended,
    output reg                has_payload,
    // IPv4's type of service, ID, fragment word and time to live.
    output reg  [47:0]        control,
    output reg  [23:0]        vlans,
    output reg  [127:0]       source,
    output reg  [127:0]       destination,
    // The start of the transport header.
    output reg  [127:0]       header
);

localparam [1:0] NONE = 2'd0, IPV4 = 2'd1, IPV6 = 2'd2, TCP = 2'd1, UDP = 2'd2, ICMP = 2'd3;
localparam [15:0] TYPE_IPV4 = 16'h0800, TYPE_IPV6 = 16'h86dd, LEAST_TYPE = 16'h0600, SNAP = 16'haaaa;
localparam [7:0] IP_ICMP = 8'd1, IP_TCP = 8'd6, IP_UDP = 8'd17, IP_FRAGMENT = 8'd44, IP_ICMPV6 = 8'd58;
localparam [31:0] STRIDE = WIDTH;
localparam WALKED = 5 + 3 * HOPS, JUDGED = WALKED + 3, DATA = 8 * WIDTH;
// A beat's count, and whether it has a gap.
localparam SIZE = COUNT_BITS + 1;

// A header is held with its first byte highest. So the lowest bit of a field is the header's bits, less those up to the
// field's end.
// The link's bytes from the first type on, and the network's from the one after that. A VLAN tag moves the rest by TAG.
localparam LINK = 160, NETWORK = 384, TAG = 32, TYPE_AT = LINK - 8 * 2, VLAN_AT = NETWORK - 8 * 2;
// The type after the tags, and the ten bytes after that.
localparam INNER = 96, INNER_TYPE_AT = 80, VERSION_AT = INNER_TYPE_AT - 4, WORDS_AT = INNER_TYPE_AT - 8;
localparam LLC_AT = INNER_TYPE_AT - 8 * 2, SNAP_TYPE_AT = INNER_TYPE_AT - 8 * 8, FRAGMENT_AT = INNER_TYPE_AT - 8 * 8;
localparam NEXT_HEADER_AT = INNER_TYPE_AT - 8 * 7, PROTOCOL_AT = INNER_TYPE_AT - 8 * 10;
// The IP header. IPv4's ID and fragment word lie where IPv6 has its length and hop limit.
localparam IP = 320, SERVICE_AT = IP - 8 * 2, IPV4_LENGTH_AT = IP - 8 * 4, ID_AND_FRAGMENT_AT = IP - 8 * 8, TTL_AT = IP - 8 * 9;
localparam IPV4_SOURCE_AT = IP - 8 * 16, IPV4_DESTINATION_AT = IP - 8 * 20;
localparam IPV6_LENGTH_AT = IP - 8 * 6, HOP_LIMIT_AT = IP - 8 * 8, IPV6_ADDRESSES_AT = IP - 8 * 40;
// The transport header.
localparam HEADER = 128, SOURCE_PORT_AT = HEADER - 8 * 2, DESTINATION_PORT_AT = HEADER - 8 * 4;
localparam UDP_LENGTH_AT = HEADER - 8 * 6, TCP_WORDS_AT = HEADER - 8 * 12 - 4;

// A choice of a constant would become a reset, and registers with a rare one are hard to place. So these go by masks.
function [5:0] either(input is_first, input [5:0] first, input [5:0] second);
    either = {6{is_first}} & first | {6{!is_first}} & second;
endfunction

// The count of a beat takes two clocks: within groups of so many lanes, and across them. It may end past the last lane.
localparam GROUP = 8, GROUPS = WIDTH / GROUP + 1;

// The beats in each stage. A beat's base is its offset in the frame, until that passes MAX_HEAD.
reg [JUDGED+1:0] valid_reg, last_reg;
reg [10*JUDGED-1:0] bases_reg;
reg [10*(JUDGED-2)-1:0] reaches_reg;
reg [SIZE*JUDGED-1:0] sizes_reg;
(* shreg_extract = "no" *) reg [DATA*(JUDGED+2)-1:0] datas_reg;
reg [COUNT_BITS*GROUPS-1:0] ends, ends_reg;
reg [GROUPS-1:0] gaps, gaps_reg;
reg [9:0] position_reg;
reg [COUNT_BITS-1:0] count, count_reg;
reg [DATA-1:0] kept_data;
reg gap_reg;

wire [WIDTH:0] kept = {1'b0, in_keep}, kept_before = {in_keep, 1'b1};
wire [SIZE-1:0] last_size = sizes_reg[SIZE*(JUDGED-1) +: SIZE];
assign beat_valid = valid_reg[JUDGED+1];
assign beat = {last_size[COUNT_BITS], last_reg[JUDGED+1], last_size[COUNT_BITS-1:0], datas_reg[DATA*(JUDGED+1) +: DATA]};

integer lane, group;

always @* begin
    {ends, gaps} = {(COUNT_BITS+1)*GROUPS{1'b0}};
    for (lane = 0; lane < WIDTH; lane = lane + 1) begin
        kept_data[8*lane +: 8] = in_data[8*lane +: 8] & {8{in_keep[lane]}};
        gaps[lane/GROUP] = gaps[lane/GROUP] || (in_last ? kept[lane] && !kept_before[lane] : !kept[lane]);
    end
    // Where the kept lanes end. With a gap that is of no use.
    for (lane = 0; lane <= WIDTH; lane = lane + 1)
        ends[COUNT_BITS*(lane/GROUP) +: COUNT_BITS] = ends[COUNT_BITS*(lane/GROUP) +: COUNT_BITS]
            | lane[COUNT_BITS-1:0] & {COUNT_BITS{kept_before[lane] && !kept[lane]}};
end

always @* begin
    count = {COUNT_BITS{1'b0}};
    for (group = 0; group < GROUPS; group = group + 1) count = count | ends_reg[COUNT_BITS*group +: COUNT_BITS];
end

wire has_gap = |gaps_reg;
wire [COUNT_BITS-1:0] count_next = {COUNT_BITS{has_gap}} & STRIDE[COUNT_BITS-1:0] | {COUNT_BITS{!has_gap}} & count;
wire [9:0] reach_next = bases_reg[19:10] + {{10-COUNT_BITS{1'b0}}, count_reg};

(* keep *) always @(posedge clk) datas_reg <= {datas_reg[DATA*(JUDGED+1)-1:0], kept_data};

always @(posedge clk) begin
    valid_reg <= rst ? {JUDGED+2{1'b0}} : {valid_reg[JUDGED:0], in_valid};
    last_reg <= {last_reg[JUDGED:0], in_last};
    bases_reg <= {bases_reg[10*(JUDGED-1)-1:0], position_reg};
    reaches_reg <= {reaches_reg[10*(JUDGED-3)-1:0], reach_next};
    sizes_reg <= {sizes_reg[SIZE*(JUDGED-1)-1:0], gap_reg, count_reg};
    {ends_reg, gaps_reg, count_reg, gap_reg} <= {ends, gaps, count_next, has_gap};
    if (in_valid && (in_last || position_reg < MAX_HEAD)) position_reg <= {10{!in_last}} & (position_reg + STRIDE[9:0]);
    if (rst) position_reg <= 10'd0;
end

// The bytes at fixed offsets, the first one highest: 12 to 31 for stage 1, and 14 to 61 for stage WALKED+1.
reg [LINK-1:0] link_reg;
reg [NETWORK-1:0] network_reg;

// Older bytes do no harm, but unknown ones would in a simulation.
initial {link_reg, network_reg} = {LINK+NETWORK{1'b0}};

genvar at;
generate for (at = 12; at < 62; at = at + 1) begin : fixed
    localparam [31:0] BASE = at / WIDTH * WIDTH;
    if (at < 32) begin : link
        reg takes_reg;
        always @(posedge clk) takes_reg <= in_valid && position_reg == BASE[9:0];
        always @(posedge clk) if (takes_reg) link_reg[8*(31-at) +: 8] <= datas_reg[8*(at%WIDTH) +: 8];
    end
    if (at >= 14) begin : network
        reg takes_reg;
        always @(posedge clk) takes_reg <= valid_reg[WALKED-1] && bases_reg[10*(WALKED-1) +: 10] == BASE[9:0];
        always @(posedge clk) if (takes_reg) network_reg[8*(61-at) +: 8] <= datas_reg[DATA*WALKED+8*(at%WIDTH) +: 8];
    end
end endgenerate

// Stage 2 has the type after the tags, and the 10 bytes after that.
wire has_tag, has_second_tag;
rexgate_list_match #(.LIST(TAGS)) first_tag (.number(link_reg[TYPE_AT +: 16]), .is_member(has_tag));
rexgate_list_match #(.LIST(TAGS)) second_tag (.number(link_reg[TYPE_AT-TAG +: 16]), .is_member(has_second_tag));

wire [1:0] tags_next = {has_tag && has_second_tag, has_tag && !has_second_tag};
reg [1:0] tags_2_reg;
reg [INNER-1:0] inner_reg;
reg [14:0] inner_distance_reg;

always @(posedge clk) begin
    tags_2_reg <= tags_next;
    inner_reg <= tags_next[1] ? link_reg[0 +: INNER] : tags_next[0] ? link_reg[TAG +: INNER] : link_reg[2*TAG +: INNER];
    inner_distance_reg <= 15'd14 - {5'd0, bases_reg[19:10]};
end

// Stage 3 knows what that type is.
wire [15:0] ether_type = inner_reg[INNER_TYPE_AT +: 16], llc = inner_reg[LLC_AT +: 16];
wire [3:0] ip_version = inner_reg[VERSION_AT +: 4], words = inner_reg[WORDS_AT +: 4];
wire is_harmless, is_harmless_llc, is_harmless_snap;
rexgate_list_match #(.LIST(WITHOUT_IP)) harmless (.number(ether_type), .is_member(is_harmless));
rexgate_list_match #(.LIST(LLC_WITHOUT_IP)) harmless_llc (.number(llc), .is_member(is_harmless_llc));
rexgate_list_match #(.LIST(SNAP_WITHOUT_IP)) harmless_snap (.number(inner_reg[SNAP_TYPE_AT +: 16]), .is_member(is_harmless_snap));

reg [1:0] tags_3_reg;
reg [3:0] words_reg;
reg [7:0] ipv4_protocol_reg, ipv6_protocol_reg;
reg [14:0] type_distance_reg;
reg is_ipv4_reg, is_ipv6_reg, is_named_ip_reg, is_llc_reg, is_snap_reg, is_piece_reg;
reg is_harmless_reg, is_harmless_llc_reg, is_harmless_snap_reg;

always @(posedge clk) begin
    tags_3_reg <= tags_2_reg;
    words_reg <= words;
    ipv4_protocol_reg <= inner_reg[PROTOCOL_AT +: 8];
    ipv6_protocol_reg <= inner_reg[NEXT_HEADER_AT +: 8];
    type_distance_reg <= inner_distance_reg + {11'd0, tags_2_reg, 2'd0};
    is_ipv4_reg <= ether_type == TYPE_IPV4 && ip_version == 4'd4 && words >= 4'd5;
    is_ipv6_reg <= ether_type == TYPE_IPV6 && ip_version == 4'd6;
    is_named_ip_reg <= ether_type == TYPE_IPV4 || ether_type == TYPE_IPV6;
    is_llc_reg <= ether_type < LEAST_TYPE;
    is_snap_reg <= llc == SNAP;
    is_harmless_reg <= is_harmless;
    is_harmless_llc_reg <= is_harmless_llc;
    is_harmless_snap_reg <= is_harmless_snap;
    // More fragments follow, or some came before.
    is_piece_reg <= |inner_reg[FRAGMENT_AT +: 14];
end

wire is_tunnel = !(!is_llc_reg ? is_harmless_reg : is_snap_reg ? is_harmless_snap_reg : is_harmless_llc_reg);
wire [5:0] other_size = is_named_ip_reg ? 6'd1 : !is_llc_reg ? 6'd0 : is_snap_reg ? 6'd8 : 6'd2;
wire [5:0] inner_size = is_ipv4_reg ? {words_reg, 2'd0} : is_ipv6_reg ? 6'd40 : other_size;
wire [5:0] other_cause = either(is_named_ip_reg, MALFORMED, {6{is_tunnel}} & TUNNEL);
wire [5:0] inner_cause = either(is_ipv4_reg, {6{is_piece_reg}} & FRAGMENT, {6{!is_ipv6_reg}} & other_cause);

// What is known after the IP header and after each extension: {tags, version, cause, is_extended, protocol, distance}.
localparam WALK = 34, WALK_VERSION_AT = 30, WALK_EXTENDED_AT = 23, WALK_PROTOCOL_AT = 15, DISTANCE = 15;
// The distance in units of 8 bytes.
localparam UNITS_AT = 3, UNITS = DISTANCE - UNITS_AT;
wire [WALK*(HOPS+1)-1:0] walks;
reg [WALK-1:0] first_walk_reg, last_walk_reg;
assign walks[WALK-1:0] = first_walk_reg;

always @(posedge clk) first_walk_reg <= {
    tags_3_reg, {2{is_ipv4_reg}} & IPV4 | {2{is_ipv6_reg}} & IPV6, inner_cause, is_ipv4_reg && words_reg != 4'd5,
    is_ipv6_reg ? ipv6_protocol_reg : ipv4_protocol_reg, type_distance_reg + {9'd0, inner_size}
};

generate for (at = 0; at < HOPS; at = at + 1) begin : hops
    localparam STAGE = 4 + 3 * at;
    wire [WALK-1:0] walk = walks[WALK*at +: WALK];
    wire [7:0] following, more_units;
    reg [WALK-1:0] before_reg, between_reg, after_reg;
    reg is_extension_1_reg, is_extension_2_reg;
    wire is_extension;

    rexgate_list_match #(.BITS(8), .LIST(EXTENSIONS)) next_header (.number(walk[WALK_PROTOCOL_AT +: 8]), .is_member(is_extension));

    rexgate_field_capture #(.WIDTH(WIDTH), .BYTES(2)) extension_start (
        .clk(clk), .valid(valid_reg[STAGE]), .distance(walk[DISTANCE-1:0]), .data(datas_reg[DATA*(STAGE+1) +: DATA]),
        .bytes({following, more_units})
    );

    // An extension has 8 bytes, and 8 more for each that its second byte counts.
    always @(posedge clk) begin
        {before_reg, between_reg, after_reg} <= {walk, before_reg, between_reg};
        is_extension_1_reg <= walk[WALK_VERSION_AT +: 2] == IPV6 && is_extension;
        is_extension_2_reg <= is_extension_1_reg;
        between_reg[UNITS_AT +: UNITS] <= before_reg[UNITS_AT +: UNITS] + {11'd0, is_extension_1_reg};
        after_reg[WALK_EXTENDED_AT] <= between_reg[WALK_EXTENDED_AT] || is_extension_2_reg;
        if (is_extension_2_reg) begin
            after_reg[WALK_PROTOCOL_AT +: 8] <= following;
            after_reg[UNITS_AT +: UNITS] <= between_reg[UNITS_AT +: UNITS] + {4'd0, more_units};
        end
    end
    assign walks[WALK*(at+1) +: WALK] = after_reg;
end endgenerate

// Stage WALKED knows the last protocol.
wire [WALK-1:0] last_walk = walks[WALK*HOPS +: WALK];
wire [7:0] last_protocol = last_walk[WALK_PROTOCOL_AT +: 8];
wire tunnels;
reg [1:0] found_reg;
reg is_fragment_reg, tunnels_reg;

rexgate_list_match #(.BITS(8), .LIST(TUNNEL_PROTOCOLS)) tunnel (.number(last_protocol), .is_member(tunnels));

always @(posedge clk) begin
    tunnels_reg <= tunnels;
    last_walk_reg <= last_walk;
    is_fragment_reg <= last_walk[WALK_VERSION_AT +: 2] == IPV6 && last_protocol == IP_FRAGMENT;
    found_reg <= {2{last_protocol == IP_TCP}} & TCP | {2{last_protocol == IP_UDP}} & UDP
        | {2{last_protocol == IP_ICMP || last_protocol == IP_ICMPV6}} & ICMP;
end

// Stage WALKED+1 has all bytes.
wire [1:0] walked_tags, walked_version;
wire [5:0] walked_cause;
wire [7:0] walked_protocol;
wire [14:0] walked_distance;
wire walked_extended;
assign {walked_tags, walked_version, walked_cause, walked_extended, walked_protocol, walked_distance} = last_walk_reg;

wire is_stopped = walked_version == NONE || walked_cause != 6'd0 || is_fragment_reg;
wire [5:0] unfollowed = either(tunnels_reg, TUNNEL, PROTOCOL);
wire [HEADER-1:0] header_1;
reg [1:0] tags_1_reg, version_1_reg, version_2_reg, version_3_reg, transport_1_reg, transport_2_reg, transport_3_reg;
reg [5:0] cause_1_reg, cause_2_reg, cause_3_reg;
reg [8:0] protocol_1_reg, protocol_2_reg, protocol_3_reg;
reg [14:0] offset_reg, needed_reg, start_2_reg;

rexgate_field_capture #(.WIDTH(WIDTH), .BYTES(16)) transport_start (
    .clk(clk), .valid(valid_reg[WALKED-1]), .distance(last_walk[DISTANCE-1:0]), .data(datas_reg[DATA*WALKED +: DATA]), .bytes(header_1)
);

always @(posedge clk) begin
    {tags_1_reg, version_1_reg, protocol_1_reg} <= {walked_tags, walked_version, walked_extended, walked_protocol};
    transport_1_reg <= {2{!is_stopped}} & found_reg;
    cause_1_reg <= either(is_fragment_reg, FRAGMENT, either(is_stopped || found_reg != NONE, walked_cause, unfollowed));
    offset_reg <= walked_distance + {5'd0, bases_reg[10*WALKED +: 10]};
end

// Stage WALKED+2 has the fields and the lengths.
wire [IP-1:0] ip = tags_1_reg[1] ? network_reg[0 +: IP] : tags_1_reg[0] ? network_reg[TAG +: IP] : network_reg[2*TAG +: IP];
wire [3:0] tcp_words = header_1[TCP_WORDS_AT +: 4];
wire has_ipv6_form = version_1_reg == IPV6;
wire [5:0] least = transport_1_reg == TCP ? 6'd20 : transport_1_reg == NONE ? 6'd0 : 6'd8;
wire [5:0] size = transport_1_reg == TCP ? {tcp_words, 2'd0} : least;
wire [16:0] length_base = (has_ipv6_form ? 17'd54 : 17'd14) + {13'd0, tags_1_reg, 2'd0};
reg [455:0] fields_2_reg, fields_3_reg;
reg [16:0] stop_2_reg, stop_3_reg, datagram_stop_reg;
reg [9:0] start_3_reg;
reg is_short_reg, is_tunnel_reg;
wire is_from_tunnel, is_to_tunnel;

rexgate_list_match #(.LIST(TUNNEL_PORTS)) source_port (.number(header_1[SOURCE_PORT_AT +: 16]), .is_member(is_from_tunnel));
rexgate_list_match #(.LIST(TUNNEL_PORTS)) destination_port (.number(header_1[DESTINATION_PORT_AT +: 16]), .is_member(is_to_tunnel));

wire [7:0] ttl = has_ipv6_form ? ip[HOP_LIMIT_AT +: 8] : ip[TTL_AT +: 8];
wire [11:0] outer_vlan = {12{tags_1_reg != 2'd0}} & network_reg[VLAN_AT +: 12];
wire [11:0] inner_vlan = {12{tags_1_reg[1]}} & network_reg[VLAN_AT-TAG +: 12];
wire [255:0] addresses = has_ipv6_form ? ip[IPV6_ADDRESSES_AT +: 256]
    : {96'd0, ip[IPV4_SOURCE_AT +: 32], 96'd0, ip[IPV4_DESTINATION_AT +: 32]};

always @(posedge clk) begin
    fields_2_reg <= {ip[SERVICE_AT +: 8], ip[ID_AND_FRAGMENT_AT +: 32], ttl, outer_vlan, inner_vlan, addresses, header_1};
    {version_2_reg, transport_2_reg, cause_2_reg, protocol_2_reg} <= {version_1_reg, transport_1_reg, cause_1_reg, protocol_1_reg};
    needed_reg <= offset_reg + {9'd0, least};
    start_2_reg <= offset_reg + {9'd0, size};
    stop_2_reg <= length_base + {1'b0, has_ipv6_form ? ip[IPV6_LENGTH_AT +: 16] : ip[IPV4_LENGTH_AT +: 16]};
    datagram_stop_reg <= {2'd0, offset_reg} + {1'b0, header_1[UDP_LENGTH_AT +: 16]};
    is_short_reg <= transport_1_reg == TCP && tcp_words < 4'd5;
    is_tunnel_reg <= transport_1_reg == UDP && (is_from_tunnel || is_to_tunnel);
end

// Stage JUDGED has compared them.
wire [9:0] reach = reaches_reg[10*(JUDGED-3) +: 10], origin = bases_reg[10*(JUDGED-1) +: 10] & {10{FROM_BEAT != 0}};
reg is_whole_reg, is_deep_reg, is_impossible_reg, has_payload_reg, told_reg;
wire is_done = is_whole_reg || is_deep_reg;
wire is_good = is_whole_reg && !is_impossible_reg;
wire is_followed = is_good && transport_3_reg != NONE;
wire unused = &{ip, inner_reg};

always @(posedge clk) begin
    {fields_3_reg, version_3_reg, transport_3_reg, protocol_3_reg} <= {fields_2_reg, version_2_reg, transport_2_reg, protocol_2_reg};
    start_3_reg <= start_2_reg[9:0] - origin;
    stop_3_reg <= stop_2_reg - {7'd0, origin};
    cause_3_reg <= either(is_tunnel_reg, TUNNEL, cause_2_reg);
    is_whole_reg <= needed_reg <= {5'd0, reach} && needed_reg <= {5'd0, MAX_HEAD};
    is_deep_reg <= reach >= MAX_HEAD;
    is_impossible_reg <= version_2_reg != NONE
        && (is_short_reg || {2'd0, start_2_reg} > stop_2_reg || (transport_2_reg == UDP && datagram_stop_reg != stop_2_reg));
    has_payload_reg <= {2'd0, start_2_reg} != stop_2_reg;

    head_valid <= valid_reg[JUDGED] && !told_reg && (is_done || last_reg[JUDGED]);
    if (valid_reg[JUDGED]) told_reg <= (told_reg || is_done) && !last_reg[JUDGED];
    cause <= either(is_good, cause_3_reg, either(!is_whole_reg && is_deep_reg, PROTOCOL, MALFORMED));
    {version, transport} <= {4{is_good}} & {version_3_reg, transport_3_reg};
    {start, stop, has_payload} <= {28{is_followed}} & {start_3_reg, stop_3_reg, has_payload_reg};
    {is_extended, protocol, control, vlans, source, destination, header} <= {protocol_3_reg, fields_3_reg};
    if (rst) {head_valid, told_reg} <= 2'd0;
end

endmodule

`resetall
