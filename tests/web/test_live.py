"""What open pages are told, and what they cost the daemon."""

import asyncio
import contextlib
import socket

import pytest

from router.web.keys import HeldKeys
from tests.support.waiting import wait_until
from tests.web.site import PLAIN, frame

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("web live")]


async def monitoring(site, page, **wishes):
    """Returns once the daemon shows its outputs."""
    await page.send_json({"messages": True, **wishes})
    while True:
        site.keys.write("F3 01")
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(0.5):
                return await frame(page, "messages", lambda m: m["rows"][-1]["direction"] == "out")


def test_messages_come_in_words_and_held_keys_follow(site):
    async def watch():
        async with site.live() as page:
            await monitoring(site, page)
            site.keys.write("F8 B0 00 00 B0 20 7A C0 30 90 3C 40")
            assert await frame(page, "held", bool) == {"piano": [60]}
            site.keys.write(b"\xf0" + bytes(5000) + b"\xf7" + bytes.fromhex("90 3C 00"))
            await frame(page, "held", lambda held: not held)
            site.keys.write("C0 10")
            return await frame(page, "messages", lambda m: "C0 10" in str(m))

    assert "program 17, bank 0/122: Jazz Organ" in str(asyncio.run(watch()))


def test_a_flood_is_counted_and_the_page_stays_small(site):
    async def watch():
        async with site.live() as page:
            await monitoring(site, page)
            for _ in range(10):
                site.keys.write(b"\xb0\x01\x01\xb0\x01\x02" * 500)
                site.sound.read_until("B0 01 02")
                site.sound.drain(0)
            return await frame(page, "messages", lambda messages: messages["missed"])

    assert len(asyncio.run(watch())["rows"]) <= 200
    assert site.resident_megabytes() < 60


def test_with_no_page_open_the_daemon_is_left_alone(site):
    def clients():
        with open("/proc/net/unix") as table:
            return sum(line.rstrip().endswith(site.daemon.socket) for line in table) - 1

    async def watch():
        async with site.live() as first, site.live() as second:
            await frame(first, "status")
            await frame(second, "status")
            wait_until(lambda: clients() == 1)

    asyncio.run(watch())
    wait_until(lambda: clients() == 0)


def test_a_page_that_reads_nothing_is_dropped_and_holds_nobody_up(site):
    handshake = (
        f"GET /api/live HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n"
        f"Cookie: {site.cookie}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    )
    with socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        stuck.connect(("127.0.0.1", site.port))
        stuck.sendall(handshake.encode())
        assert stuck.recv(12) == b"HTTP/1.1 101"
        padding = iter(range(900_000, 0, -1))

        def is_dropped():
            site.daemon.config.write_text(f"{PLAIN}#{'x' * next(padding)}")  # a large frame
            assert site.post("panic").status == site.get("/api/setup").status == 200
            with open("/proc/net/tcp") as table:
                own = f"0100007F:{site.port:04X} 0100007F:{stuck.getsockname()[1]:04X} 01"
                return own not in table.read()

        wait_until(is_dropped)


def test_sounds_by_name_and_nothing_else(site):
    for setting, value, sent in (
        ("voice", "Jazz Organ", "B0 00 00 B0 20 7A C0 10"),
        ("reverb", "Hall 2", "F0 43 10 4C 02 01 00 01 11 F7"),
        ("volume", "100", "F0 7F 7F 04 01 00 64 F7"),
        ("tune", "440Hz", "F0 43 10 4C 00 00 00 00 04 00 00 F7"),
    ):
        assert site.post("sound", port="piano", setting=setting, value=value).status == 200
        site.sound.expect(sent)
    reply = site.post("sound", port="piano", setting="voice", value=str(site.daemon.config))
    assert "has no voice" in reply.error


def test_keys_are_let_go_when_their_source_is():
    held, port = HeldKeys(), {"connected": True, "detail": "", "counters": {}}
    for loss in (
        {"connected": False},
        {"detail": "one fewer"},
        {"counters": {"sensing_timeouts": 1}},
    ):
        held.review({"piano": port})
        held.take("piano", b"\x90\x3c\x40")
        held.review({"piano": port})
        assert held.by_port() == {"piano": [60]}
        held.review({"piano": port | loss})
        assert held.by_port() == {}
    for message in ("90 3C 40", "91 3C 40", "91 3E 40", "B1 7B 00"):
        held.take("piano", bytes.fromhex(message))
    assert held.by_port() == {"piano": [60]}
