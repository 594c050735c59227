"""Traffic for the benchmarks: a link that is mostly encrypted, and many clean connections at once."""

import functools
import random
import ssl
import struct
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from common import run, scratch

SYN, FIN, ACK, PUSH = 0x02, 0x11, 0x10, 0x18
SEGMENT_BYTES = 1448
CONNECTION_BYTES = (30e3, 8e6)
# So many connections are open at a time.
CONCURRENT = 16
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, 1)
HOSTS_AT = 26
START_SECONDS = 1_700_000_000
# A side, of which 0 is the client, and what it sends.
Turn = tuple[int, bytes]


def checksum(data: bytes) -> bytes:
    total = int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF
    return (0xFFFF - total if total else 0).to_bytes(2)


def connection(number: int, port: int, turns: Iterable[Turn]) -> Iterator[bytes]:
    """The packets of a TCP connection, in which every second segment is acknowledged."""
    rng = random.Random(number)
    ends = [(0x0A000001 + number % 4000, 32768 + number % 28000), (0xC6336401 + number % 200, port)]
    numbers = [rng.getrandbits(31), rng.getrandbits(31)]

    def packet(side: int, flags: int, data: bytes = b"") -> bytes:
        (source, source_port), (target, target_port) = ends[side], ends[1 - side]
        acknowledged = numbers[1 - side] if flags & ACK else 0
        tcp = struct.pack(
            ">HHIIBBH", source_port, target_port, numbers[side], acknowledged, 0x50, flags, 65535
        )
        hosts = struct.pack(">II", source, target)
        rest = bytes(2) + data
        tcp += checksum(hosts + struct.pack(">HH", 6, 20 + len(data)) + tcp + rest) + rest
        ip = struct.pack(">BBHIBB", 0x45, 0, 20 + len(tcp), 0x4000, 64, 6)
        numbers[side] += len(data) + (flags in (SYN, SYN | ACK, FIN))
        return (bytes([2] * 12) + b"\x08\x00" + ip + checksum(ip + hosts) + hosts + tcp).ljust(60, b"\0")

    yield from [packet(0, SYN), packet(1, SYN | ACK), packet(0, ACK)]
    for side, data in turns:
        for count, at in enumerate(range(0, len(data), SEGMENT_BYTES)):
            yield packet(side, PUSH, data[at : at + SEGMENT_BYTES])
            if count % 2 == 1 or at + SEGMENT_BYTES >= len(data):
                yield packet(1 - side, ACK)
    yield from [packet(0, FIN), packet(1, FIN), packet(0, ACK)]


@functools.cache
def certificate() -> tuple[Path, Path]:
    key, chain = scratch(), scratch()
    subject = "/C=NL/O=Example Hosting/CN=www.example.org"
    run(
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-keyout",
        key,
        "-out",
        chain,
        "-subj",
        subject,
    )
    return chain, key


def tls_turns(number: int, size: int) -> list[Turn]:
    """A real handshake in memory, of TLS 1.2 or 1.3, and then a request and a response of this size."""
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.load_cert_chain(*certificate())
    server.maximum_version = ssl.TLSVersion.TLSv1_2 if number % 3 == 0 else ssl.TLSVersion.TLSv1_3
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    client.check_hostname = False
    client.verify_mode = ssl.CERT_NONE
    inputs, outputs = [ssl.MemoryBIO(), ssl.MemoryBIO()], [ssl.MemoryBIO(), ssl.MemoryBIO()]
    ends = [
        client.wrap_bio(inputs[0], outputs[0], server_hostname=f"host{number}.example.org"),
        server.wrap_bio(inputs[1], outputs[1], server_side=True),
    ]
    turns: list[Turn] = []

    def send(side: int) -> None:
        data = outputs[side].read()
        inputs[1 - side].write(data)
        turns.append((side, data))

    for side in [0, 1, 0, 1, 0]:
        try:
            ends[side].do_handshake()
        except ssl.SSLWantReadError:
            pass
        send(side)
    for side, length in [(0, 500), (1, size)]:
        ends[side].write(bytes(length))
        send(side)
    return turns


def interleaved(streams: Iterable[Iterator[bytes]], concurrent: int, rng: random.Random) -> Iterator[bytes]:
    waiting = iter(streams)
    running = [stream for _, stream in zip(range(concurrent), waiting, strict=False)]
    while running:
        at = rng.randrange(len(running))
        if packet := next(running[at], None):
            yield packet
        elif following := next(waiting, None):
            running[at] = following
        else:
            running[at] = running[-1]
            running.pop()


def packets_of(capture: Path) -> Iterator[bytes]:
    """Those of an Ethernet capture in any format."""
    plain = scratch()
    run("editcap", "-F", "pcap", capture, plain)
    data, at = plain.read_bytes(), len(PCAP_HEADER)
    while at < len(data):
        length = int.from_bytes(data[at + 8 : at + 12], "little")
        yield data[at + 16 : at + 16 + length]
        at += 16 + length


def moved(packets: Iterable[bytes], distance: int) -> Iterator[bytes]:
    """Between other IPv4 hosts. One address gains what the other loses, so the checksums hold."""
    for packet in packets:
        if packet[12:14] != b"\x08\x00":
            yield packet
            continue
        hosts = struct.unpack_from(">II", packet, HOSTS_AT)
        step = distance << 16 if hosts[0] < hosts[1] else -distance << 16
        yield (
            packet[:HOSTS_AT]
            + struct.pack(">II", (hosts[0] + step) % 2**32, (hosts[1] - step) % 2**32)
            + packet[HOSTS_AT + 8 :]
        )


def write(packets: Iterable[bytes]) -> Path:
    """A capture with a packet every ten microseconds."""
    path = scratch(".pcap")
    with path.open("wb") as file:
        file.write(PCAP_HEADER)
        for number, packet in enumerate(packets):
            seconds, micros = divmod(10 * number, 1_000_000)
            file.write(
                struct.pack("<IIII", START_SECONDS + seconds, micros, len(packet), len(packet)) + packet
            )
    return path


def ordinary_link(captures: Sequence[Path]) -> Path:
    return write(packet for capture in captures for packet in packets_of(capture))


def encrypted_link(captures: Sequence[Path], share: float = 0.85, copies: int = 1) -> Path:
    """So many copies of these captures among TLS connections, which have this share of the bytes."""
    rng = random.Random(1)
    wanted = copies * sum(capture.stat().st_size for capture in captures) * share / (1 - share)
    least, most = CONNECTION_BYTES
    streams = [moved(packets_of(capture), copy) for copy in range(copies) for capture in captures]
    while wanted > 0:
        size = int(min(least * (most / least) ** rng.random(), max(wanted, least)))
        streams.append(connection(len(streams), 443, tls_turns(len(streams), size)))
        # Headers and acknowledgments add about a sixteenth.
        wanted -= size * 17 / 16
    rng.shuffle(streams)
    return write(interleaved(streams, CONCURRENT, rng))
