"""Which JACK ports can pass a message on in the period that brought it.

Such a source is routed at once, and its destinations' clients are made to run after its own.
Anything else that reached those destinations, or that it fed, would lose its rhythm by this.
"""

from collections import defaultdict

from router.config.model import Config, Jack


def within_period(config: Config) -> dict[str, tuple[str, ...]]:
    """For the JACK name of each such source, those of its destinations."""
    names = {n: port.kind.name for n, port in config.ports.items() if isinstance(port.kind, Jack)}
    feeds, fed_by = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    timed = set[str]()
    for route in config.routes:
        for source in route.sources:
            feeds[source].update(route.destinations)
        for destination in route.destinations:
            fed_by[destination].update(route.sources)
        if route.delay_ms or route.note_length_ms:
            timed.update(route.sources)
    return {
        names[source]: tuple(sorted(names[name] for name in destinations))
        for source, destinations in feeds.items()
        if source in names.keys() - timed
        and all(name in names and fed_by[name] == {source} for name in destinations)
    }
