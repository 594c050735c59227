"""Writes the made-up captures of `testdata`: ordinary traffic, and other traffic with two attacks."""

import random
import struct
from pathlib import Path

TESTDATA = Path(__file__).resolve().parents[1] / "testdata"
SERVER = 0xC0000201
SYN, ACK, PUSH = 0x02, 0x10, 0x18
WORDS = ["news", "shop", "help", "about", "cart", "index", "photo", "style"]
BODY = " ".join(WORDS * 32)
# As on a real link, a few downloads hold most of the bytes.
VISITS_PER_DOWNLOAD, DOWNLOAD_SEGMENTS = 40, 90


def checksum(data: bytes) -> bytes:
    total = int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF
    return (0xFFFF - total if total else 0).to_bytes(2)


def connection(number: int, turns: list[tuple[int, str]]) -> list[bytes]:
    """A client's packets to port 80, and the server's. Each turn is a side and its segment."""
    ends, numbers = [(0x0A000001 + number % 200, 40000 + number), (SERVER, 80)], [1000, 5000]

    def packet(side: int, flags: int, text: str) -> bytes:
        (source, sport), (target, dport) = ends[side], ends[1 - side]
        acknowledged = numbers[1 - side] if flags & ACK else 0
        tcp = struct.pack(">HHIIBBH", sport, dport, numbers[side], acknowledged, 0x50, flags, 65535)
        rest, hosts = bytes(2) + text.encode(), struct.pack(">II", source, target)
        tcp += checksum(hosts + struct.pack(">HH", 6, 20 + len(text)) + tcp + rest) + rest
        ip = struct.pack(">BBHIBB", 0x45, 0, 20 + len(tcp), 0, 64, 6)
        numbers[side] += len(text) + bool(flags & SYN)
        return (bytes([2] * 12) + b"\x08\x00" + ip + checksum(ip + hosts) + hosts + tcp).ljust(60, b"\0")

    packets = [packet(0, SYN, ""), packet(1, SYN | ACK, ""), packet(0, ACK, "")]
    return packets + [packet(side, PUSH, text) for side, text in turns] + [packet(0, ACK, "")]


def visit(*pieces: str, segments: int = 0) -> list[tuple[int, str]]:
    """A request whose path is cut into these pieces, and its response with a body of so many segments."""
    request = "GET /" + "|".join(pieces) + " HTTP/1.1\r\nHost: example.test\r\n\r\n"
    head = f"HTTP/1.1 200 OK\r\nContent-Length: {segments * len(BODY)}\r\n\r\n"
    return [*((0, part) for part in request.split("|")), (1, head), *[(1, BODY)] * segments]


def write(name: str, count: int, attacks: list[list[tuple[int, str]]]) -> None:
    rng = random.Random(name)
    sizes = (DOWNLOAD_SEGMENTS * (at % VISITS_PER_DOWNLOAD == 0) for at in range(count))
    talks = [visit("/".join(rng.sample(WORDS, 3)), segments=size) for size in sizes] + attacks
    rng.shuffle(talks)
    packets = [packet for number, turns in enumerate(talks) for packet in connection(number, turns)]
    records = (struct.pack("<4I", 0, at, len(one), len(one)) + one for at, one in enumerate(packets))
    (TESTDATA / name).write_bytes(struct.pack("<6I", 0xA1B2C3D4, 0x40002, 0, 0, 65535, 1) + b"".join(records))


if __name__ == "__main__":
    write("ordinary.pcap", 128, [])
    write("today.pcap", 38, [visit("../../etc/pa", "sswd"), visit("console/debug")])
