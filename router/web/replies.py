"""Reading a request's JSON, and refusing it."""

import asyncio
from typing import TypeVar

import msgspec
from aiohttp import web

from router.errors import UserError
from router.web.limits import MAX_SMALL_BODY_BYTES

_BODY_SECONDS = 30

T = TypeVar("T")


class Refusal(UserError):
    def __init__(self, status: int, problem: str) -> None:
        super().__init__(problem)
        self.status = status


async def read_body(request: web.Request, shape: type[T], limit: int = MAX_SMALL_BODY_BYTES) -> T:
    too_large = Refusal(413, f"the request is larger than the limit of {limit} bytes")
    if (request.content_length or 0) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for block in request.content.iter_any():
                body += block
                if len(body) > limit:
                    raise too_large
    except TimeoutError:
        raise Refusal(408, f"the request took more than {_BODY_SECONDS} s to come") from None
    try:
        return msgspec.json.decode(body, type=shape)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise Refusal(400, f"bad request: {str(error)[:200]}") from None
