//! Keeps users' text as text.

/// Words that some tool obeys inside a comment.
const DIRECTIVES: [&str; 9] =
    ["synthesis", "synopsys", "pragma", "verilator", "translate_", "altera", "exemplar", "cadence", "xilinx"];
const MAX_COMMENT_BYTES: usize = 160;

/// Text for a `//` comment. Whatever could end it, or be obeyed in it, is written as `%HH`.
pub(crate) fn comment(text: &str) -> String {
    let lower = text.to_ascii_lowercase().into_bytes();
    let mut safe = String::new();
    for (at, byte) in text.bytes().enumerate().take(MAX_COMMENT_BYTES) {
        let plain = byte.is_ascii_alphanumeric() || b" _.,:;-+=()!?@#".contains(&byte);
        if plain && !DIRECTIVES.iter().any(|word| lower[at..].starts_with(word.as_bytes())) {
            safe.push(char::from(byte));
        } else {
            safe.push_str(&format!("%{byte:02X}"));
        }
    }
    safe
}

/// A Verilog concatenation of `parts`, which are given from bit 0.
pub(crate) fn concatenation(parts: &[String]) -> String {
    let reversed: Vec<&str> = parts.iter().rev().map(String::as_str).collect();
    let lines: Vec<String> = reversed.chunks(8).map(|line| line.join(", ")).collect();
    format!("{{{}}}", lines.join(",\n        "))
}

/// Verilog's and SystemVerilog's keywords.
const KEYWORDS: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume \
    automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker \
    class clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default \
    defparam design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction \
    endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence \
    endspecify endtable endtask enum event eventually expect export extends extern final first_match for force \
    foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int integer \
    interconnect interface intersect join join_any join_none large let liblist library local localparam logic \
    longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled \
    not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program property \
    protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 \
    rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal \
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct super \
    supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit \
    tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until \
    until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard \
    wire with within wor xnor xor";

/// Refuses a top module's name unless it is safe as it stands in Verilog, Tcl, Make and a file name.
pub fn check_name(name: &str) -> Result<(), &'static str> {
    let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !plain || !name.starts_with(|first: char| first.is_ascii_alphabetic()) || name.len() > 64 {
        return Err("use 1 to 64 letters, digits or `_`, with a letter first");
    }
    let mut ports = super::ports::inputs(1, true).into_iter().chain(super::ports::outputs(true));
    if KEYWORDS.split(' ').any(|keyword| keyword == name) || name == "clk" || ports.any(|port| port.0 == name)
    {
        return Err("use a name that is no Verilog keyword and no port");
    }
    Ok(())
}
