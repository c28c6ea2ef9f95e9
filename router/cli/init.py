import os
import sys

import click

from router.cli.options import say
from router.errors import UserError, reason
from router.text import printable


@click.command("init")
@click.argument("file", default="midi-router.toml")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@click.option(
    "--service",
    is_flag=True,
    help="For the system service: take the instruments exclusively, unless a sound server runs.",
)
def command(file: str, force: bool, service: bool) -> None:
    """Write a first configuration for the instruments that are plugged in.

    FILE is midi-router.toml unless given; - is standard output. Each instrument is routed to the
    port "To DAW". With none plugged in, the file takes every instrument that comes later.
    """
    import shlex

    from router.files.atomic import write_whole
    from router.ports.alsa.devices import scan
    from router.tools.first_config import first_config
    from router.tools.sound_servers import sound_server

    try:
        devices = scan()
    except UserError as error:
        print(f"midi-router: no instrument was listed: {printable(str(error))}", file=sys.stderr)
        devices = []
    exclusive = service and not sound_server()
    data = first_config(devices, exclusive).encode()  # TOML is UTF-8 under any locale
    if file == "-":
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    if not force:
        _reserve(file)
    try:
        write_whole(file, data)
    except BaseException:
        if not force:
            os.unlink(file)
        raise
    say(f"Wrote {file}. Start the router with: midi-router run {shlex.quote(file)}")


def _reserve(file: str) -> None:
    try:
        os.close(os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666))
    except FileExistsError:
        if os.path.isdir(file):
            raise UserError(f"{file}: is a folder; name a file in it") from None
        raise UserError(f"{file}: exists already; give another name, or --force") from None
    except OSError as error:
        raise UserError(f"{file}: cannot write: {reason(error)}") from None
