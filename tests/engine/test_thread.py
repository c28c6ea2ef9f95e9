"""The engine's own thread, without a daemon, so that it runs under ARM emulation too."""

import contextlib
import os

import pytest

from router._engine import Engine
from router.routing.tables import compile_routing
from tests.engine.rig import config_of
from tests.support.daemon import End
from tests.support.waiting import wait_until


@pytest.mark.parametrize("inputs", ["a", "ab"], ids=["in a read", "behind epoll"])
def test_its_system_calls_carry_a_note_and_tell_of_an_error(inputs):
    engine = Engine()
    with contextlib.ExitStack() as stack:

        def pipe():
            return [stack.enter_context(contextlib.closing(End(fd))) for fd in os.pipe()]

        pipes = {name: pipe() for name in f"{inputs}x"}
        engine.start()
        stack.callback(engine.stop)
        ports = {name: engine.add_port() for name in "abx"}
        engine.install(compile_routing(config_of(""), ports))
        engine.open_output(ports["x"], pipes["x"][1].fd)
        for name in inputs:
            engine.open_input(ports[name], pipes[name][0].fd)
        keys, synth = pipes["a"][1], pipes["x"][0]
        keys.write("90 3C 40")
        synth.expect("90 3C 40")
        wait_until(lambda: engine.latency()[1] > 0)
        synth.close()
        keys.write("80 3C 40")
        wait_until(lambda: ports["x"].hung_up)
