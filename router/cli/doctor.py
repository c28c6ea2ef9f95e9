import sys

import click

from router.cli.options import say, socket_option


@click.command("doctor")
@click.argument("config", required=False)
@socket_option
def command(config: str | None, socket_path: str | None) -> None:
    """Check this host for MIDI work, and say how to fix what is wrong.

    It looks at the sequencer, groups, realtime limits, the CPU governor, a Raspberry Pi's UART,
    Bluetooth and the running daemon, and changes nothing. The ports of CONFIG, or else of the
    daemon's configuration, decide what matters.

    The exit status is 1 if there is a problem (MIDI will not flow), 0 if there are at most
    warnings (it will flow, less well) and notes, and 2 if CONFIG is not valid.
    """
    from router.config.load import load_config
    from router.tools.doctor.examine import examine
    from router.tools.doctor.finding import Level
    from router.tools.doctor.host import this_host

    findings = examine(this_host(), None if config is None else load_config(config), socket_path)
    for finding in findings:
        say(f"{finding.level:8} {finding.topic}: {finding.text}")
        if finding.fix:
            say(f"{'':8} fix: {finding.fix}")
    sys.exit(int(any(finding.level is Level.PROBLEM for finding in findings)))
