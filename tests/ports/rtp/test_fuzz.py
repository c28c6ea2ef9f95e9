import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from router.ports.rtp.packets import Exchange, MalformedError, decode
from tests.packaging.builds import copy_translated
from tests.ports.rtp import fuzz
from tests.support.needs import need, need_program


@pytest.mark.slow
@pytest.mark.timeout(2400)
def test_the_parsers_survive_fuzzing_under_asan(tmp_path):
    need_program("clang")
    need(fuzz.runtime("fuzzer_no_main.a"), "libFuzzer (Debian package libclang-rt-dev)")
    fuzz.build(copy_translated(tmp_path))
    result = fuzz.run(tmp_path, ["-seed=1", "-runs=5000"])
    assert result.returncode == 0, result.stderr[-6000:]
    coverage = [int(edges) for edges in re.findall(r"cov: (\d+)", result.stderr)]
    assert coverage[-1] > coverage[0] > 0, "the fuzzer was not guided"


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from([b"IN", b"OK", b"BY", b"CK", b"RS", b"RL", b""]), st.binary(max_size=120))
def test_any_session_packet_is_decoded_or_called_malformed(command, rest):
    with contextlib.suppress(MalformedError):
        packet = decode(b"\xff\xff" + command + rest)
        if isinstance(packet, Exchange):
            assert decode(packet.encode()) == packet
