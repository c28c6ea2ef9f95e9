"""What the page costs the router, and how quick and small it is."""

import asyncio
import contextlib
import os
import random
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from benches.findings import (
    Finding,
    Options,
    WrongOutput,
    priorities,
    ratio,
    without_realtime,
)
from benches.race import Race
from benches.rows.fifo import pinned_rig
from router.bench.display import priority_name
from router.bench.link import Link
from router.bench.results import percentile
from router.bench.rig import Program, Rig
from router.bench.rules import SPLIT
from router.bench.workloads import WORKLOADS
from router.web.state import State

_PAGES = 3
_TIMED_KEY = 100  # above those of the workload
# In the page: when the frame with that key down has been painted, by the system's clock.
_WATCH_THE_KEY = f"""() => {{
    const key = document.querySelector("[data-note='{_TIMED_KEY}']");
    window.painted = new Promise((resolve) => {{
        const observer = new MutationObserver(() => {{
            if (!key.classList.contains("held")) return;
            observer.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
        }});
        observer.observe(key, {{ attributes: true }});
    }});
}}"""
_LOADED_BYTES = """() => {
    const files = ["navigation", "resource"].flatMap((kind) => performance.getEntriesByType(kind));
    const sum = (size) => files.reduce((total, file) => total + file[size], 0);
    return [sum("transferSize"), sum("decodedBodySize")];
}"""


def page(options: Options) -> Iterator[Finding]:
    """The router under three open pages; the page's delay, first load and memory."""
    name = "Three open pages under dense playing"
    for priority in filter(None, priorities()):
        for views, monitors in (("on Play", 0), ("one on Monitor", 1)):
            pair = _race(priority, monitors, 8 * options.effort)
            yield ratio(f"{name}, {views}, {priority_name(priority)}, p50", *pair, 1.05)
    yield from without_realtime(name)
    yield from _in_a_browser(max(10, round(200 * options.effort)))


def _serve(rig: Rig, daemon: Program) -> tuple[Program, str]:
    folder = rig.folder / "state"
    options = ["--socket", daemon.socket, "--state", str(folder), "--listen", "127.0.0.1:0"]
    server = rig.start("web", [sys.executable, "-m", "router", "web", *options])
    state = State(folder)
    server.wait_for(state.url)
    return server, f"{state.url()}/#key={state.secret()}"


def _race(priority: int, monitors: int, seconds: float) -> tuple:
    """The page's process shares the router's one CPU. The phones, of course, do not."""
    every_cpu = os.sched_getaffinity(0)
    with pinned_rig(priority) as rig:
        watched, alone = rig.router("with pages", SPLIT), rig.router("without", SPLIT)
        _, link = _serve(rig, rig.programs[watched.name])
        progress = rig.folder / "progress"
        command = [sys.executable, "-m", __name__, link, str(monitors), str(progress)]
        phones = rig.start("pages", command)
        os.sched_setaffinity(phones.process.pid, every_cpu - os.sched_getaffinity(0) or every_cpu)
        phones.wait_for(progress.exists)
        race = Race([watched, alone], "notes", seconds)
        if phones.process.poll() is not None or progress.read_text() != "all saw playing":
            raise WrongOutput("a page was closed, or was not shown the playing")
    return race.of(watched.name), race.of(alone.name)


async def _be_phones(link: str, monitors: int, progress: Path) -> None:
    """Each holds the connection that a browser would."""
    from tests.web.site import Caller, frame

    caller = Caller(link).sign_in()
    async with contextlib.AsyncExitStack() as stack:
        sockets = [await stack.enter_async_context(caller.live()) for _ in range(_PAGES)]
        kinds = ["messages"] * monitors + ["played"] * (_PAGES - monitors)
        for socket, kind in zip(sockets, kinds, strict=True):
            await socket.send_json({"messages": kind == "messages"})
            await frame(socket, "beat")
        progress.write_text("open")
        await asyncio.gather(*map(frame, sockets, kinds))
        progress.write_text("all saw playing")
        await asyncio.gather(*(frame(socket, "the end", patience=None) for socket in sockets))


@contextlib.contextmanager
def _dense_playing(link: Link) -> Iterator[None]:
    notes, stopping = WORKLOADS["notes"], threading.Event()

    def play() -> None:
        for steps in notes.rounds(0.1):
            for step in steps:
                os.write(link.output, b"".join(step))
                time.sleep(notes.interval_ns / 1e9)
            os.read(link.input, 1 << 16)
            if stopping.is_set():
                return

    player = threading.Thread(target=play)
    player.start()
    try:
        yield
    finally:
        stopping.set()
        player.join()


def _in_a_browser(notes: int) -> Iterator[Finding]:
    if not shutil.which("chromium"):
        yield Finding(measure="The page in a browser", figures="needs Debian's chromium")
        return
    from tests.web.browser import PHONE, chromium, opened

    delays, chance = [], random.Random(1)
    with Rig(priority=max(priorities())) as rig, chromium() as browser:
        keys = rig.router("router", SPLIT).link
        server, link = _serve(rig, rig.programs["router"])
        with contextlib.ExitStack() as stack:
            pages = [stack.enter_context(opened(browser, link, **PHONE)) for _ in range(_PAGES)]
            for each in pages:
                each.get_by_role("slider").wait_for()
            timed = pages[0]
            sent, unpacked = timed.evaluate(_LOADED_BYTES)
            stack.enter_context(_dense_playing(keys))
            for _ in range(notes):
                timed.evaluate(_WATCH_THE_KEY)
                time.sleep(chance.uniform(0, 0.05))  # at any phase of the batches and the frames
                struck = time.time() * 1000
                os.write(keys.output, bytes([0x90, _TIMED_KEY, 64]))
                delays.append(round(timed.evaluate("painted") - struck))
                os.write(keys.output, bytes([0x80, _TIMED_KEY, 64]))
                timed.locator(f".held[data-note='{_TIMED_KEY}']").wait_for(state="detached")
            status = Path(f"/proc/{server.process.pid}/status").read_text()
    delays.sort()
    yield Finding(
        measure="A note shows on one of three pages in Chromium, under dense playing, p99",
        figures=f"{notes} notes; p50 {percentile(delays, 500)} ms, slowest {delays[-1]} ms",
        value=percentile(delays, 990),
        unit=" ms",
        target=100,
    )
    yield Finding(
        measure="The page's first load",
        figures=f"with headers; {unpacked / 1000:.0f} kB once unpacked",
        value=sent / 1000,
        unit=" kB",
        target=150,
        strictly_below=True,
    )
    yield Finding(
        measure="The page's process, resident",
        figures="the most, with three pages under dense playing",
        value=int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
        unit=" MB",
        target=60,
        strictly_below=True,
    )


if __name__ == "__main__":
    asyncio.run(_be_phones(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])))
