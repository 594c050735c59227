%YAML 1.1
---
# The variables of a made-up site. A whole configuration works too: rexgate reads only `vars` and `include`.
vars:
  address-groups:
    HOME_NET: any
    EXTERNAL_NET: any
    AIM_SERVERS: $EXTERNAL_NET
    DNS_SERVERS: $HOME_NET
    HTTP_SERVERS: $HOME_NET
    SIP_SERVERS: $HOME_NET
    SMTP_SERVERS: $HOME_NET
    SQL_SERVERS: $HOME_NET
    TELNET_SERVERS: $HOME_NET
  port-groups:
    HTTP_PORTS: "[80,3128,8000,8008,8080,8888]"
    FILE_DATA_PORTS: "[$HTTP_PORTS,110,143]"
    FTP_PORTS: "[21,2100,3535]"
    ORACLE_PORTS: "1024:"
    SHELLCODE_PORTS: "!80"
    SIP_PORTS: "[5060,5061,5600]"
    SSH_PORTS: 22
