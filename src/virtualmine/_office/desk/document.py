"""The open map. Each change is saved at once, in order, off the window's thread."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from virtualmine._office.desk.work import explained
from virtualmine._office.editor import edits
from virtualmine._office.editor.edits import Feature, Key, key_of
from virtualmine._screen.words import phrase
from virtualmine._site.errors import InputError
from virtualmine._terrain.mine import MineMap
from virtualmine._terrain.store import vmap as store
from virtualmine._terrain.store.patch import Patch

_Loaded = tuple[MineMap, list[store.Revision], str]


class Document:
    """`features` shows each change before it is saved, and what the file holds once all have been."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.mine = store.load_map(path)
        self.history = store.history(path)
        self.features = _features(self.mine)
        self.changed: Callable[[], None] = lambda: None
        self.failed: Callable[[str], None] = lambda problem: None
        self._undone: list[str] = []  # Revisions, the latest to be undone last.
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="map-edits")
        self._jobs: deque[Future[_Loaded]] = deque()
        self._following: Future[_Loaded] | None = None  # The last job that only read the file.

    @property
    def saving(self) -> bool:
        return bool(self._jobs)

    @property
    def can_undo(self) -> bool:
        return len(self.history) > 1 or self.saving

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def edit(self, old: Sequence[Feature], new: Sequence[Feature], verb: str = "") -> None:
        """Put some features in place of others, as one revision. Raises InputError if that cannot be."""
        others = self.features.keys() - {key_of(feature) for feature in old}
        new = [edits.checked(feature, others) for feature in new]
        for feature in old:
            self.features.pop(key_of(feature), None)
        self.features |= {key_of(feature): feature for feature in new}
        self.apply(edits.change(old, new, verb))

    def apply(self, patch: Patch) -> None:
        def save() -> None:
            store.update_map(self.path, patch)
            self._undone.clear()

        self._submit(save)

    def undo(self, steps: int = 1) -> None:
        is_editing = any(job is not self._following for job in self._jobs)
        expected = None if is_editing else self.mine.revision

        def save() -> None:
            if expected and store.history(self.path)[-1].revision != expected:
                raise InputError(phrase("Another program has changed the map. Look at it before you undo."))
            for _ in range(steps):
                left = store.history(self.path)[-1].revision
                store.undo(self.path)
                self._undone.append(left)

        self._submit(save)

    def redo(self) -> None:
        self._submit(lambda: self._undone and store.redo(self.path, self._undone.pop()))

    def follow_file(self) -> None:
        """Take up what a command or another window has written meanwhile."""
        try:
            is_stale = not self.saving and store.history(self.path)[-1].revision != self.mine.revision
        except InputError:
            return  # The next change will say what is wrong with the file.
        if is_stale:
            self._submit(self._undone.clear)
            self._following = self._jobs[-1]

    def collect(self) -> None:
        while self._jobs and self._jobs[0].done():
            job = self._jobs.popleft()
            if error := job.exception():
                problem = explained(error)
            else:
                self.mine, self.history, problem = job.result()
            if not self._jobs:
                self.features = _features(self.mine)
                self.changed()
            if problem:
                self.failed(problem)

    def close(self) -> None:
        """Waits until every change is saved."""
        self._worker.shutdown()
        self.collect()

    def _submit(self, save: Callable[[], object]) -> None:
        def job() -> _Loaded:
            problem = ""
            try:
                save()
            except InputError as error:
                problem = str(error)
            return store.load_map(self.path), store.history(self.path), problem

        self._jobs.append(self._worker.submit(job))
        self.changed()


def _features(mine: MineMap) -> dict[Key, Feature]:
    features: list[Feature] = [*mine.berms, *mine.roads, *mine.zones]
    return {key_of(feature): feature for feature in features}
