"""What the page can ask for. It is internal, and changes with the page. `gate.py` guards it all."""

from typing import Annotated, Any, Literal

from aiohttp import web
from msgspec import Meta, Struct

from router.config.section import look_up
from router.web.editing.document import from_json
from router.web.limits import MAX_BODY_BYTES, Rate
from router.web.live import Live
from router.web.replies import Refusal, read_body
from router.web.takes.api import TakesApi
from router.yamaha.words import encode_words


class _Scene(Struct):
    name: str


class _Panic(Struct):
    hard: bool = False


class _Clock(Struct):
    port: str
    bpm: float | None = None
    action: Literal["start", "stop", "continue"] | None = None


class _Sound(Struct):
    port: str
    setting: Literal["voice", "reverb", "volume", "tune"]
    value: str
    channel: int = 1


class _Revision(Struct):
    revision: str  # of the file that the page had before it


class _Recorder(_Revision):
    sources: list[str]


class _Draft(Struct):
    text: str


class _Text(_Revision):
    text: str


class _Document(_Revision):
    document: dict[str, Any]
    label: Annotated[str, Meta(max_length=1024)]


class Api:
    def __init__(self, live: Live) -> None:
        self._live, self._daemon, self._editor = live, live.daemon, live.editor
        self._saves = Rate(30, 2)  # each is a write to the card, and a reload
        self._sounds: dict[str, dict[str, str]] = {}  # an instrument cannot be asked for them

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/live", self._live.pages.serve),
            web.get("/api/setup", self._setup),
            web.get("/api/{subject:devices|doctor}", self._survey),
            web.post("/api/scene", self._scene),
            web.post("/api/panic", self._panic),
            web.post("/api/clock", self._clock),
            web.post("/api/sound", self._sound),
            web.post("/api/reload", self._reload),
            web.post("/api/check", self._check),
            web.post("/api/text", self._text),
            web.post("/api/document", self._document),
            web.post("/api/recorder", self._recorder),
            web.post("/api/{way:undo|redo}", self._step),
            *TakesApi(self._daemon, self._live.playback).routes(),
        ]

    async def _ask(self, command: str, **arguments: object) -> web.Response:
        answer = await self._daemon.ask(command, **arguments)
        self._live.hurry()
        return web.json_response(answer)

    async def _setup(self, _: web.Request) -> web.Response:
        return web.json_response(await self._live.refresh())

    async def _survey(self, request: web.Request) -> web.Response:
        subject = request.match_info["subject"]
        return web.json_response(await self._live.host.survey(subject, self._editor.revision))

    async def _scene(self, request: web.Request) -> web.Response:
        return await self._ask("scene", name=(await read_body(request, _Scene)).name)

    async def _panic(self, request: web.Request) -> web.Response:
        response = await self._ask("panic", hard=(await read_body(request, _Panic)).hard)
        self._live.playback.stop()  # also a take that is still being read
        self._live.traffic.release_all()
        return response

    async def _clock(self, request: web.Request) -> web.Response:
        body = await read_body(request, _Clock)
        return await self._ask("clock", port=body.port, bpm=body.bpm, action=body.action)

    async def _reload(self, _: web.Request) -> web.Response:
        self._count_a_save()
        return await self._ask("reload")

    async def _sound(self, request: web.Request) -> web.Response:
        body = await read_body(request, _Sound)
        await self._live.refresh()
        ports = self._editor.last_valid.config.ports
        port = look_up("port", ports, body.port)
        data = encode_words([body.setting, body.value], port.profile, body.channel)
        response = await self._ask("send", port=port.name, hex=data.hex())
        self._sounds = {name: sound for name, sound in self._sounds.items() if name in ports}
        self._sounds.setdefault(port.name, {})[body.setting] = body.value
        self._live.pages.show("sounds", self._sounds)
        return response

    async def _check(self, request: web.Request) -> web.Response:
        await self._editor.check((await read_body(request, _Draft, MAX_BODY_BYTES)).text)
        return web.json_response({})

    async def _text(self, request: web.Request) -> web.Response:
        self._count_a_save()
        body = await read_body(request, _Text, MAX_BODY_BYTES)
        await self._editor.save_text(body.revision, body.text)
        return self._saved()

    async def _document(self, request: web.Request) -> web.Response:
        self._count_a_save()
        body = await read_body(request, _Document, MAX_BODY_BYTES)
        await self._editor.save_document(body.revision, from_json(body.document), body.label)
        return self._saved()

    async def _recorder(self, request: web.Request) -> web.Response:
        self._count_a_save()
        body = await read_body(request, _Recorder)
        await self._editor.add_recorder(body.revision, body.sources)
        return self._saved()

    async def _step(self, request: web.Request) -> web.Response:
        self._count_a_save()
        body = await read_body(request, _Revision)
        await self._editor.step(body.revision, back=request.match_info["way"] == "undo")
        return self._saved()

    def _count_a_save(self) -> None:
        if not self._saves.allows():
            raise Refusal(429, "too many changes; wait a moment")

    def _saved(self) -> web.Response:
        self._live.hurry()
        return web.json_response(self._live.show_setup())
