"""The native code on ARM: cross-compiled, and run under qemu-user. That shows no speed."""

import re

import pytest

from tests.packaging import foreign
from tests.packaging.builds import run
from tests.packaging.foreign import AARCH64, ARMHF

pytestmark = [pytest.mark.slow, pytest.mark.timeout(2400)]

# Such as a pointer in an integer of another size, a shift past 32 bits or a wrong format.
# Left out: Cython's spare variables, and guesses that gcc makes about branches that cannot run.
STRICT = ["-Werror", "-Wno-unused", "-Wno-maybe-uninitialized", "-Wno-stringop-overflow"]
PI_ZERO = ["-march=armv6+fp", "-marm"]
TRIXIE_TIME = ["-D_TIME_BITS=64", "-D_FILE_OFFSET_BITS=64"]


def assert_lock_free(architecture, modules):
    """An atomic that the CPU lacks becomes a library call, which may take a lock."""
    assert modules
    for module in modules:
        symbols = run(architecture.tool("nm"), module)
        assert "PyInit_" in symbols
        assert re.findall(r"\b__(?:atomic|sync)_\w+", symbols) == []


@pytest.mark.parametrize("architecture", [AARCH64, ARMHF], ids=["aarch64", "armhf"])
def test_it_builds_cleanly_and_the_core_passes_its_tests(tmp_path, architecture):
    assert_lock_free(architecture, foreign.cross_build(architecture, tmp_path, STRICT))
    python = foreign.emulated_python(architecture)
    variables = {"PYTHONPATH": str(foreign.packages_for_tests(architecture))}
    imports = "; ".join(f"import {extension['name']}" for extension in foreign.extensions())
    probe = f"{imports}; import platform; print(platform.machine())"
    assert run(*python, "-c", probe, cwd=tmp_path, env=variables).strip() == architecture.wheel_tag
    chosen = "not slow and not alsa and not hypothesis"  # those take many minutes under emulation
    output = run(
        *(*python, "-m", "pytest", "-q", "--timeout=1200", "--durations=5"),
        *("-m", chosen, "tests/engine", "tests/routing"),
        cwd=tmp_path,
        env=variables,
    )
    print(output)
    assert re.search(r"\b[1-9]\d* passed", output)


def test_it_builds_cleanly_for_armv6_with_64_bit_time(tmp_path):
    flags = [*STRICT, *PI_ZERO, *TRIXIE_TIME, "-O0"]
    assert_lock_free(ARMHF, foreign.cross_build(ARMHF, tmp_path, flags))
