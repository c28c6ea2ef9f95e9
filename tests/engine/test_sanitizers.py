"""The engine's tests, random bytes among them, again under ASan and UBSan."""

import os
import subprocess
import sys

import pytest

from tests.packaging.builds import copy_translated, run
from tests.support.needs import need

pytestmark = [pytest.mark.slow, pytest.mark.timeout(2400)]

SANITIZE = "-fsanitize=address,undefined -fno-sanitize-recover=all"
TESTS = ["tests/engine", "tests/routing", "tests/ports/stream/test_streams.py"]


def test_the_engine_runs_clean_under_sanitizers(tmp_path):
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    need(os.path.isabs(runtime), "gcc's AddressSanitizer")
    copy_translated(tmp_path)

    def python(*arguments, **variables):
        return run(sys.executable, *arguments, cwd=tmp_path, env=variables)

    python("setup.py", "build_ext", "-i", CC="gcc", CFLAGS=f"-g1 {SANITIZE}", LDFLAGS=SANITIZE)
    assert b"__asan_report" in next(tmp_path.glob("router/_engine*.so")).read_bytes()
    # Python itself never frees everything, so leaks are left to the daemon's tests.
    options = {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0", "PYTHONMALLOC": "malloc"}
    assert " passed" in python("-m", "pytest", "-qxs", "-m", "not slow", *TESTS, **options)
