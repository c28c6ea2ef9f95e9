"""What is plugged in, and `doctor`'s findings.

A child process looks, so that this one stays small and a driver that hangs cannot stall it.
"""

import asyncio
import contextlib
import json
import os
import sys
import time
import zlib
from typing import Any

from router.daemon.notify import unsupervised_environment
from router.web.replies import Refusal

_FRESH_SECONDS = 2
_PATIENCE_SECONDS = 120


class Host:
    def __init__(self, socket_path: str | None) -> None:
        self._socket_path = socket_path or ""
        self._looking = asyncio.Lock()
        self._answers: dict[str, tuple[float, object, Any]] = {}

    def plugged(self) -> int:
        """Changes when a card comes or goes."""
        with contextlib.suppress(OSError):
            return zlib.crc32(b" ".join(sorted(os.listdir(b"/dev/snd"))))
        return 0

    async def survey(self, subject: str, revision: str) -> Any:
        """However many ask, one child runs at a time, and those who waited share its answer."""
        asked = time.monotonic()
        async with self._looking:
            facts = self.plugged(), revision
            when, known, answer = self._answers.get(subject, (0, None, None))
            if known != facts or asked - when > _FRESH_SECONDS:
                answer = await self._run(subject)
                self._answers[subject] = time.monotonic(), facts, answer
            return answer

    async def _run(self, subject: str) -> Any:
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "router.web.survey", subject, self._socket_path),
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            env=unsupervised_environment(),
        )
        try:
            output, _ = await asyncio.wait_for(child.communicate(), _PATIENCE_SECONDS)
            return json.loads(output)
        except (TimeoutError, ValueError):
            raise Refusal(
                503, "the look at this machine failed; the page's log may say why"
            ) from None
        finally:
            with contextlib.suppress(ProcessLookupError):
                child.kill()
