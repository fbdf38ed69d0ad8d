"""The wire formats of the lasers and the bases."""

import struct
from contextlib import suppress
from functools import partial

import numpy as np

from hardware.bases import kobuki_wire, pioneer_wire
from hardware.devices.catalogue import laser_driver
from hardware.devices.packets import PacketReader
from hardware.lasers import ldlidar_wire, rplidar_express, rplidar_wire, scip, ydlidar_wire
from robot_app.emulation.ldlidar import EmulatedLdLidar
from robot_app.emulation.rplidar import EmulatedRPLidar
from robot_app.emulation.ydlidar import EmulatedYdLidar
from tests.fuzz.target import Target, given
from tests.rooms import Room

TURNS = b"".join(struct.pack("<BHH", 2 - (step % 90 == 0), step % 90 * 512 + 1, 4000) for step in range(200))


def base(wire, decode, data, folder):
    """Also with a sound checksum, which mutation would seldom hit upon."""
    stream = data + wire.FRAMING.pack(data[:200]) if data else data
    return list(filter(None, map(decode, PacketReader(wire.FRAMING, 200).feed(stream))))


def hokuyo(data, folder):
    signed = b"\n".join(line + scip.check_character(line) if line[:1] != b"M" else line for line in data.split(b"\n"))
    scans, _ = scip.ScanStream(scip.ScipParameters(20, 5600, 1024, 44, 725, 384, 600)).scans([data, signed], 0.0)
    with suppress(ValueError):
        scip.decode_parameters([line + b";" + scip.check_character(line) for line in data.split(b"\n")])
    return scans


def spinning(make_readers, seal, data, folder):
    """Also cut into packets with sound checksums."""
    turns = []
    for reader in make_readers():
        turns += reader.feed(data) + reader.feed(seal(reader, data)) + reader.feed(b"")
    driver = laser_driver("ldlidar:///no/port")
    return [driver._scan(turn, 0.0, 0.1).points for turn in turns]


def chunks(data, size):
    return [data[start : start + size] for start in range(0, len(data) - size + 1, size)]


def sealed_capsules(reader, data):
    return b"".join(rplidar_express.capsule_header(one[2:]) + one[2:] for one in chunks(data, reader.packet_size(b"")))


def sealed_ld_packets(reader, data):
    return b"".join(one[:-1] + bytes([ldlidar_wire.crc(one[:-1])]) for one in chunks(data, reader.packet_size(b"")))


def sealed_yd_packets(reader, data):
    packets = []
    for rest in data.split(ydlidar_wire.HEADER):
        packet = (ydlidar_wire.HEADER + rest).ljust(10, b"\0")
        packet = packet.ljust(size := reader.packet_size(packet), b"\0")[:size]
        checksum = ydlidar_wire.checksum(packet, np.frombuffer(packet[10:], reader._sample))
        packets.append(packet[:8] + struct.pack("<H", checksum) + packet[10:])
    return b"".join(packets)


def capsule_readers():
    return map(rplidar_express.CapsuleReader, rplidar_express.FORMATS.values())


def yd_readers():
    kinds = (ydlidar_wire.PLAIN_SAMPLE, True), (ydlidar_wire.SAMPLE_WITH_INTENSITY, False)
    return [ydlidar_wire.YdLidarReader(*kind) for kind in kinds]


def streamed(make_device, *variants):
    """A sample for each variant, which is a request and the device's model: a little over a revolution."""

    def samples(folder):
        devices = [(request, make_device(Room(), *model)) for request, *model in variants]
        return [
            device.respond(request, 0.0)[:0] + b"".join(device.stream(0.0) for _ in range(round(0.27 / device.period)))
            for request, device in devices
        ]

    return samples


def express_scan(mode):
    motors = (rplidar_wire.request(command, b"\1\1") for command in (rplidar_wire.SET_MOTOR, rplidar_wire.SET_RPM))
    return b"".join(motors) + rplidar_wire.request(rplidar_wire.EXPRESS_SCAN, bytes([mode, 0, 0, 0, 0]))


TARGETS = {
    "kobuki": Target(
        partial(base, kobuki_wire, kobuki_wire.decode_feedback), given(kobuki_wire.sub_payload(1, bytes(15)))
    ),
    "pioneer": Target(partial(base, pioneer_wire, pioneer_wire.decode_status), given(b"\x32" + bytes(30))),
    "hokuyo": Target(hokuyo, given(b"MD0044004601000\n99\n0001\n0CB0CB0CB", b"DMIN:20\nDMAX:5600\nARES:1024\nAMIN:44")),
    "rplidar": Target(partial(spinning, lambda: [rplidar_wire.StandardModeReader()], lambda *_: b""), given(TURNS)),
    "express": Target(
        partial(spinning, capsule_readers, sealed_capsules),
        streamed(EmulatedRPLidar, *((express_scan(1 + (model == "A3")), model) for model in ("A2", "A3", "C1", "S3"))),
    ),
    "ldlidar": Target(
        partial(spinning, lambda: [ldlidar_wire.LdLidarReader()], sealed_ld_packets), streamed(EmulatedLdLidar, (b"",))
    ),
    "ydlidar": Target(
        partial(spinning, yd_readers, sealed_yd_packets),
        streamed(EmulatedYdLidar, (b"", "X2"), (ydlidar_wire.START, "T-mini")),
    ),
}
