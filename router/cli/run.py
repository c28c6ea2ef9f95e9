import signal

import click

from router.cli.options import say, socket_option


@click.command("run")
@click.argument("config", required=False)
@socket_option
@click.option(
    "--priority",
    type=click.IntRange(0, 99),
    default=70,
    show_default=True,
    help="SCHED_FIFO priority of the engine's thread; 0 is normal scheduling.",
)
@click.option(
    "--cpu", type=click.IntRange(0, 8191), metavar="N", help="Pin the engine's thread to CPU N."
)
@click.option(
    "--spin",
    is_flag=True,
    help="Poll and never sleep, at normal priority. This takes a whole core: the last, or --cpu.",
)
@click.option(
    "--awake",
    is_flag=True,
    help="Keep every core out of its sleep states, so that it wakes at once. This costs power.",
)
def command(
    config: str | None,
    socket_path: str | None,
    priority: int,
    cpu: int | None,
    spin: bool,
    awake: bool,
) -> None:
    """Run the router on the configuration file CONFIG.

    Without CONFIG, every connected keyboard goes to the port "To DAW". Devices may be absent:
    they are attached as they come. SIGHUP reloads the file. SIGTERM and Ctrl-C release all notes
    and exit.
    """
    # Until the daemon takes over, nothing is sounding and nothing is loaded.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, _leave)

    import asyncio

    import uvloop

    from router.control.address import own_socket
    from router.daemon.logs import set_up_logging
    from router.daemon.realtime import Scheduling
    from router.daemon.service import Service
    from router.errors import lacks_a_thread

    if config is None and _falls_back_to_demo():
        return
    service = Service(config, socket_path or own_socket(), Scheduling(priority, cpu, spin, awake))
    first_config = service.read_config()
    set_up_logging()
    with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        runner.run(service.run(first_config))
        try:
            runner.close()
        except RuntimeError as error:  # asyncio starts a thread in order to stop, but all is done
            if not lacks_a_thread(error):
                raise


def _leave(*_: object) -> None:
    raise SystemExit(0)


def _falls_back_to_demo() -> bool:
    import os

    from router.ports.alsa.devices import SEQUENCER_DEVICE

    if os.path.exists(SEQUENCER_DEVICE):
        return False
    from router.tools.demo import run_demo

    say(f"This host has no sound stack (no {SEQUENCER_DEVICE}), so here is the demo instead.")
    say("")
    run_demo()
    return True
