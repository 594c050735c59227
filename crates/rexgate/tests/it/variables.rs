//! `--var` and `--vars`.

use crate::common::*;
use crate::packets::{fields, packet};
use rexgate_packet::{Fields, Transport, Version};

const RULE: &str = "alert udp $EXTERNAL_NET any -> $WEB_SERVERS $FILE_PORTS (content:\"kiwi\"; sid:1;)\n";

/// The numbers of the packets that the rule is reported on. They come from 10.0.0.1, from outside, and over IPv6.
fn reported(folder: &Folder, rule: &str, options: &str) -> (String, String) {
    let outside = |port| Fields { source: 0x0808_0808, ..fields(Transport::Udp, 1, port) };
    let all = [
        fields(Transport::Udp, 1, 80),
        outside(80),
        outside(110),
        outside(81),
        Fields { version: Version::Ipv6, ..outside(80) },
    ];
    folder
        .put("a.rules", rule)
        .put("a.pcap", crate::captures::pcap(1, &all.map(|fields| packet(&fields, b"kiwi"))));
    let run = folder.rexgate(format!("scan a.rules --frames ethernet --input a.pcap {options}").trim());
    let stderr = run.stderr.clone();
    (run.ok().lines().map(|line| &line[7..8]).collect(), stderr)
}

#[test]
fn each_engine_s_configuration_gives_the_same_variables() {
    let folder = Folder::new();
    folder.put("etc/snort.conf", "# ipvar HOME_NET any\nipvar HOME_NET [10.0.0.0/8, \\\n  192.0.2.0/255.255.255.0]\nipvar EXTERNAL_NET !$HOME_NET\nipvar WEB_SERVERS $HOME_NET\nvar RULE_PATH ../rules\ninclude ports.conf\ninclude $RULE_PATH/a.rules\npreprocessor stream5_tcp: policy windows, \\\n  ports both 80\n");
    folder.put(
        "etc/ports.conf",
        "portvar WEB_PORTS [80,8000:8100] # the web\nportvar FILE_PORTS [$WEB_PORTS,110]\n",
    );
    folder.put("etc/snort.lua", "HOME_NET = [[ 10.0.0.0/8\n 192.0.2.0/24 ]] -- HOME_NET = 'any'\nEXTERNAL_NET = \"!$HOME_NET\"\n--[[ EXTERNAL_NET = 'any' ]]\ninclude 'defaults.lua'\nif tweaks ~= nil then include(tweaks .. '.lua') end\nips = { mode = 'tap', variables = default_variables, { 1, 2 } }\n");
    folder.put("etc/defaults.lua", "K = 1024 * 2\nweb = ' 80 8000:8100'\nMAIL_PORTS = ' 110'\ndefault_variables = { nets = { WEB_SERVERS = HOME_NET }, ports = { FILE_PORTS = web .. MAIL_PORTS } }\n");
    folder.put("etc/suricata.yaml", "%YAML 1.1\n---\nvars:\n  address-groups:\n    HOME_NET: \"[10.0.0.0/8, 192.0.2.0/24]\"\n    #HOME_NET: any\n    EXTERNAL_NET: \"!$HOME_NET\"\n    WEB_SERVERS: $HOME_NET\ninclude:\n  - ports.yaml\n");
    folder.put(
        "etc/ports.yaml",
        "%YAML 1.1\n---\nvars.port-groups:\n  WEB_PORTS: 80\n  FILE_PORTS: [$WEB_PORTS, 110]\n",
    );
    for file in ["snort.conf", "snort.lua", "suricata.yaml"] {
        let (packets, stderr) = reported(&folder, RULE, &format!("--vars etc/{file}"));
        assert_eq!((packets.as_str(), stderr.contains("warning")), ("23", false), "{file}: {stderr}");
        assert_eq!(reported(&folder, RULE, &format!("--vars etc/{file} --var FILE_PORTS=81")).0, "4");
    }
    let in_source = format!("ipvar WEB_SERVERS 192.0.2.1\nportvar FILE_PORTS ![80,81]\n{RULE}");
    assert_eq!(reported(&folder, &in_source, "").0, "3");
    let stock = "alert udp $EXTERNAL_NET any -> any $HTTP_PORTS (content:\"kiwi\"; sid:1;)\n";
    assert_eq!(reported(&folder, stock, "--vars /etc/suricata/suricata.yaml").0, "25");
}

#[test]
fn an_undefined_variable_matches_everything_and_gets_one_warning() {
    let rules = "alert udp !$NOBODY any -> [!$NOBODY,![$NOBODY]] 80 (content:\"kiwi\"; sid:1;)\nalert tcp $NOBODY any -> any any (sid:2;)\n";
    let (packets, stderr) = reported(&Folder::new(), rules, "");
    assert_eq!((packets.as_str(), stderr.matches("warning").count()), ("125", 1), "{stderr}");
    assert_eq!(reported(&Folder::new(), rules, "--var NOBODY=any").0, "125");
}

#[test]
fn a_bad_or_circular_variable_is_told_with_its_place() {
    let folder = Folder::new();
    folder
        .put("a.rules", RULE.repeat(2))
        .put("empty.conf", "config nothing\n")
        .put("loop.lua", "A_NET = 'any'\ninclude 'loop.lua'\n");
    folder
        .put("bad.conf", "ipvar A any\nipvar B [10.0.0.0/33]\n")
        .put("circle.conf", "\nportvar A $B\nportvar B [80,$A]\n");
    folder
        .put("bad.yaml", "vars:\n  port-groups:\n    A: 70000\n")
        .put("broken.yaml", "vars:\n  a: \"b\n")
        .put("bad.lua", "\nHOME_NET = '10.0.0'\n");
    folder
        .put("broken.lua", "A_NET = 'any'\nB_NET = 'any\n")
        .put("endless.lua", "A_NET = 'any'\nwhile true do pcall(string.len, '') end\n")
        .put("greedy.lua", "A_NET = 'any'\nwhile true do A_NET = A_NET .. A_NET end\n");
    for (options, words) in [
        ("--vars bad.conf", &["bad.conf:2", "10.0.0.0/33", "no address"][..]),
        ("--vars circle.conf", &["circle.conf:2", "A -> B -> A"]),
        ("--vars bad.yaml", &["bad.yaml:3", "no port"]),
        ("--vars broken.yaml", &["broken.yaml:", "YAML"]),
        ("--vars bad.lua", &["bad.lua:2", "10.0.0"]),
        ("--vars broken.lua", &["broken.lua:2"]),
        ("--vars endless.lua", &["endless.lua", "endless loop"]),
        ("--vars greedy.lua", &["greedy.lua", "64 MiB"]),
        ("--vars loop.lua", &["loop.lua:2", "loop"]),
        ("--vars empty.conf", &["sets no variable"]),
        ("--vars missing.conf", &["missing.conf"]),
        ("--var A=any --var B=$B", &["--var:2", "circular"]),
        ("--var FILE_PORTS=10.0.0.1", &["--var:1", "no port"]),
    ] {
        let stderr = folder.rexgate(&format!("check a.rules --frames ethernet {options}")).fails(words);
        assert_eq!(stderr.matches("error:").count(), 1, "{stderr}");
    }
    assert_eq!(folder.rexgate("check a.rules --frames payload --flows 8").code, Some(2));
    assert!(
        folder.rexgate("check a.rules --frames payload --trust-ports").stderr.contains("--frames ethernet")
    );
}

#[test]
fn a_value_that_may_be_wrong_matches_everything() {
    let rule = "alert udp any any -> any $PORTS (content:\"kiwi\"; sid:1;)\n";
    let folder = Folder::new();
    folder.put("more.lua", "PORTS = PORTS .. ' 81'").put("a.inc", "portvar PORTS 81");
    for (name, text, packets, word) in [
        (
            "a.lua",
            "PORTS = '110'\nfor _, port in ipairs{81} do PORTS = ('%s %d'):format(PORTS, port) end",
            "34",
            "",
        ),
        ("a.lua", "PORTS = '110'\ndofile(os.getenv('SNORT_LUA_PATH') .. '/more.lua')", "34", ""),
        ("a.lua", "PORTS = '110'\ninclude '/etc/no-such-folder/more.lua'", "34", ""),
        ("a.lua", "PORTS = '110'\nif os.getenv('SITE') == 'lab' then PORTS = '80' end", "12345", "SITE"),
        ("a.lua", "PORTS = '110'\npcall(function() PORTS = io.open('a.inc'):read() end)", "12345", "io.open"),
        ("a.lua", "PORTS = '110'\nos.execute('touch escaped')", "12345", "os.execute"),
        ("a.lua", "PORTS = '110'\ninclude 'gone.lua'", "12345", "gone.lua"),
        ("a.lua", "PORTS = '110'\nnowhere.field = 1", "12345", "a.lua:2"),
        ("a.conf", "portvar PORTS 110\nvar HERE .\ninclude $HERE/a.inc", "4", ""),
        ("a.conf", "portvar PORTS 110\ninclude gone.conf", "12345", "gone.conf"),
        ("a.conf", "portvar PORTS 110\ninclude gone.rules\nportvar PORTS 81", "12345", "not sure"),
        ("a.yaml", "vars:\n  port-groups:\n    PORTS: 110\ninclude: gone.yaml", "12345", "gone.yaml"),
        ("a.yaml", "include: gone.yaml\nvars:\n  port_groups:\n    PORTS: 110", "3", "gone.yaml"),
        ("a.yaml", "vars:\n  port-groups:\n    PORTS: ~", "12345", "not sure"),
    ] {
        let (got, stderr) = reported(folder.put(name, text), rule, &format!("--vars {name}"));
        assert_eq!(
            (got.as_str(), stderr.contains("warning")),
            (packets, !word.is_empty()),
            "{text}: {stderr}"
        );
        assert!(stderr.contains(word), "{text}: {stderr}");
    }
    assert!(!folder.path("escaped").exists());
}

#[test]
fn a_variable_that_no_rule_uses_gets_a_warning() {
    let rule = "alert udp any any -> $HOME_NET any (content:\"kiwi\"; sid:1;)\n";
    let told = |options: &str| reported(&Folder::new(), rule, options).1;
    assert!(
        ["no rule uses the variable HOMENET", "the rules use HOME_NET"]
            .iter()
            .all(|word| told("--var HOMENET=any").contains(word))
    );
    assert!(!told("--var HOME_NET=$LAB --var LAB=any").contains("warning"));
}
