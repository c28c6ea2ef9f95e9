"""The page's own changes, for undo and redo."""

from typing import NamedTuple

MAX_STEPS = 100
MAX_BYTES = 4 << 20


class Step(NamedTuple):
    label: str
    data: bytes  # the file on the other side of the change


class History:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []

    def add(self, label: str, before: bytes) -> None:
        self.undone.clear()
        self.done.append(Step(label, before))
        while len(self.done) > MAX_STEPS or sum(len(step.data) for step in self.done) > MAX_BYTES:
            del self.done[0]

    def next_step(self, back: bool) -> Step | None:
        steps = self.done if back else self.undone
        return steps[-1] if steps else None

    def moved(self, back: bool, left: bytes) -> None:
        source, target = (self.done, self.undone) if back else (self.undone, self.done)
        target.append(source.pop()._replace(data=left))
