from pathlib import Path

import click

from router.cli.options import say, socket_option


@click.command("web")
@socket_option
@click.option(
    "--listen",
    default="127.0.0.1:6434",
    envvar="MIDI_ROUTER_WEB_LISTEN",
    show_default=True,
    show_envvar=True,
    metavar="ADDR:PORT",
    help="Where to serve. 0.0.0.0:6434 lets a phone on the network reach it.",
)
@click.option(
    "--url",
    envvar="MIDI_ROUTER_WEB_URL",
    show_envvar=True,
    metavar="URL",
    help="Where browsers find it, behind a TLS proxy or under another name.",
)
@click.option(
    "--state",
    "folder",
    type=click.Path(file_okay=False, readable=False, path_type=Path),
    metavar="FOLDER",
    help="Where the secret is kept, if not in the usual place.",
)
@click.option("--link", is_flag=True, help="Only print the sign-in link.")
@click.option("--renew", is_flag=True, help="Only sign every browser out, and print a new link.")
def command(
    socket_path: str | None,
    listen: str,
    url: str | None,
    folder: Path | None,
    link: bool,
    renew: bool,
) -> None:
    """Serve a page for playing and editing the routes from a phone or a desktop.

    It prints a link that signs a browser in. For the system service's link, run
    `sudo midi-router web --link`.
    """
    from router.control.address import check_length
    from router.errors import UserError
    from router.web.address import read_listen, read_url
    from router.web.invitation import goes_to_a_log, print_link
    from router.web.state import State, usual_folder

    check_length(socket_path or "")
    address, url = read_listen(listen), url and read_url(url)
    folder = folder or usual_folder()
    state = State(folder)
    if link or renew:
        if not state.url() and not state.secret():
            raise UserError(
                f"{folder}: no page has run with this state; start `midi-router web`, or use sudo "
                "for the system service's link"
            )
        print_link(url or state.url() or f"http://{address}", state.ensure_secret(renew))
        return
    secret = state.ensure_secret()

    import logging

    import uvloop

    from router.daemon.logs import set_up_logging
    from router.web.server import serve

    def announce(served_at: str) -> None:
        state.remember_url(served_at)
        if goes_to_a_log():
            say(f"Serving {served_at}. `midi-router web --link` prints the link that signs in.")
        else:
            print_link(served_at, secret)

    set_up_logging(logging.WARNING)
    uvloop.run(serve(address, url, socket_path, state, announce))
