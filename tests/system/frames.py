"""Ethernet frames, built and checked independently of the C code."""

import ipaddress
import struct

UDP = 17


def checksum(data):
    data += b"\0" * (len(data) % 2)
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return total ^ 0xFFFF


def build(macs, source, target, payload, options=b"", udp_checksum=None, udp_length=None):
    """`macs` is the target's and the source's. `options` are IPv4's, or an IPv6 extension's."""
    addresses = b"".join(ipaddress.ip_address(host).packed for host, _ in (source, target))
    length = 8 + len(payload)
    udp = struct.pack("!3H", source[1], target[1], udp_length or length)
    if udp_checksum is None:
        pseudo = addresses + struct.pack("!2H", UDP, length)
        udp_checksum = checksum(pseudo + udp + b"\0\0" + payload) or 0xFFFF
    udp += struct.pack("!H", udp_checksum) + payload
    if len(addresses) == 32:
        header = struct.pack("!IH2B", 6 << 28, len(options) + length, 60 if options else UDP, 64)
        return macs + b"\x86\xdd" + header + addresses + options + udp
    start = struct.pack("!BxH4x2B", 0x45 + len(options) // 4, 20 + len(options) + length, 64, UDP)
    header = start + struct.pack("!H", checksum(start + addresses + options)) + addresses + options
    return macs + b"\x08\x00" + header + udp


def payload_of(frame):
    """Checks the lengths and checksums of a UDP frame. None for any other frame."""
    packet = frame[14:]
    if frame[12:14] == b"\x08\x00" and packet[9] == UDP:
        assert checksum(packet[:20]) == 0 and int.from_bytes(packet[2:4]) == len(packet)
        addresses, udp = packet[12:20], packet[20:]
    elif frame[12:14] == b"\x86\xdd" and packet[6] == UDP:
        assert int.from_bytes(packet[4:6]) == len(packet) - 40
        addresses, udp = packet[8:40], packet[40:]
    else:
        return None
    assert int.from_bytes(udp[4:6]) == len(udp) and udp[6:8] != b"\0\0"
    assert checksum(addresses + struct.pack("!2H", UDP, len(udp)) + udp) == 0
    return udp[8:]
