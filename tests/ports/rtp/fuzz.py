"""Coverage-guided fuzzing of the packet and journal code, under AddressSanitizer.

    python -m tests.ports.rtp.fuzz FOLDER -max_total_time=600

builds the engine in FOLDER with clang, keeps its corpus there, and passes on libFuzzer's options.
An input is a run of datagrams, each after two bytes: five bits that choose what happens first, such
as a pause or a panic, and eleven of its length. The first also chooses whether there is a buffer.
"""

import ctypes
import os
import platform
import shutil
import subprocess
import sys
import traceback
from pathlib import Path

ROOT = Path(__file__).parents[3]
_SANITIZERS = "-fsanitize=address,bounds,shift-exponent -fno-sanitize-recover=all"


def runtime(name):
    """The path of one of clang's libraries, or None if it is not installed."""
    for spelling in (name.replace(".", f"-{platform.machine()}."), name):
        question = f"-print-file-name=libclang_rt.{spelling}"
        path = subprocess.check_output(["clang", question], text=True).strip()
        if os.path.exists(path):
            return path
    return None


def copy_project(folder):
    for name in ("ext", "router", "tests"):
        ignored = shutil.ignore_patterns("*.so", "__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=ignored, dirs_exist_ok=True)
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy2(ROOT / name, folder)


def build(folder):
    fuzzer = f"-Wl,--whole-archive {runtime('fuzzer_no_main.a')} -Wl,--no-whole-archive -lstdc++"
    flags = {
        "CC": "clang",
        "CFLAGS": f"-g1 -w {_SANITIZERS} -fsanitize=fuzzer-no-link",
        # Symbolic, or the preloaded sanitizer's empty coverage hooks would replace the fuzzer's.
        "LDSHARED": f"clang -shared -Wl,-Bsymbolic {fuzzer}",
    }
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env={**os.environ, **flags}, check=True)


def run(folder, options):
    """The finished process. libFuzzer reports on its stderr."""
    sanitized = {"LD_PRELOAD": runtime("asan.so"), "ASAN_OPTIONS": "detect_leaks=0"}
    return subprocess.run(
        [sys.executable, "-c", "from tests.ports.rtp.fuzz import drive; drive()", *options],
        cwd=folder,
        env={**os.environ, **sanitized, "PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        errors="replace",
    )


def write_seeds(folder):
    from tests.ports.rtp.music import GM_ON, made_up_song, sysex, with_transport
    from tests.ports.rtp.rfc_sender import RfcSender, Style
    from tests.ports.rtp.station import Station

    folder.mkdir(exist_ok=True)
    for seed in range(32):
        station, datagrams = Station(), []
        other = RfcSender(Style(compact=True, modes_by_value=seed & 2, sorts_controllers=seed & 4))
        song = with_transport(made_up_song(seed, 10 + 5 * seed), seed)
        for message in [sysex(1000 if seed == 0 else 9), GM_ON, b"\xf3\1", b"\xa0\1\1", *song]:
            if seed & 1 and message[0] != 0xA0:
                datagrams.append(other.send(message))
            else:
                datagrams += station.play(message) + station.wait(1)
        kept = datagrams[:2] + datagrams[4:2:-1] + datagrams[5 :: len(datagrams) // 3]
        heads = ((seed + n) % 32 << 11 | len(datagram) for n, datagram in enumerate(kept))
        data = b"".join(head.to_bytes(2) + each for head, each in zip(heads, kept, strict=True))
        (folder / f"seed-{seed}").write_bytes(data)
        station.close()


def try_input(data, plain, buffered, sender, second):
    """Whatever comes, whole messages result, nothing sticks, and they can be sent on intact."""
    from router.midi.protocol import is_whole
    from router.midi.splitter import split_messages
    from tests.ports.rtp.station import MS

    receiver, heard = buffered if data and data[0] & 0x10 else plain, b""
    while data:
        choice, size = divmod(int.from_bytes(data[:2]), 1 << 11)
        datagram, data = data[2 : 2 + size], data[2 + size :]
        if choice & 7 == 1:
            receiver.link.set_clock(0, int.from_bytes(datagram[4:8]), receiver.now + MS, MS // 10)
        elif choice & 7 == 2:
            receiver.engine.release()
        heard += b"".join(piece for _, piece in receiver.listen((0, 0, 8, 4000)[choice >> 3]))
        heard += receiver.hear(datagram)
    receiver.rejoin()
    heard += receiver.hear(b"")
    assert receiver.synth.held_notes == 0
    assert all(map(is_whole, split_messages(heard)))
    packets = sender.play(heard) + sender.wait(200)
    second.hear(*packets[1::2])
    assert "malformed_packets" not in second.faults
    assert all(len(packet) <= 1200 for packet in packets)
    for station in (sender, second):
        station.rejoin()
        station.wait(200)


def drive():
    from router import _engine
    from tests.ports.rtp.station import Station

    write_seeds(Path("corpus"))
    stations = Station(), Station(buffer_ms=20), Station(), Station()

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t)
    def test_one(data, size):
        try:
            try_input(ctypes.string_at(data, size), *stations)
        except BaseException:
            traceback.print_exc()
            os.abort()
        return 0

    words = [b"fuzz", b"corpus", b"-max_len=4096", b"-timeout=60", *map(os.fsencode, sys.argv[1:])]
    argv = ctypes.pointer((ctypes.c_char_p * (len(words) + 1))(*words))
    driver = ctypes.CDLL(_engine.__file__).LLVMFuzzerRunDriver
    driver(ctypes.byref(ctypes.c_int(len(words))), ctypes.byref(argv), test_one)


if __name__ == "__main__":
    place = Path(sys.argv[1]).absolute()
    copy_project(place)
    build(place)
    result = run(place, sys.argv[2:])
    print(result.stderr[-6000:])
    sys.exit(result.returncode)
