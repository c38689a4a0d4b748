"""The texts that are open, and the evaluation that follows each edit."""

import asyncio
import traceback
from collections import ChainMap
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import cached_property
from pathlib import Path
from threading import Thread

from nppc.editor.server.analysis import Analysis, OutdatedError, Remark
from nppc.editor.server.lookup import Lookup
from nppc.editor.server.outline import Outline
from nppc.language.access import real_path
from nppc.language.source import Source
from nppc.language.syntax.literals import whole_characters

PATIENCE = 0.3
"""The seconds for which an answer waits for an evaluation. Then it does without."""


class Revision:
    """One text of a document."""

    def __init__(self, name: str, text: str, version: int, folder: Path) -> None:
        self.raw = text
        self.version = version
        # A byte-order mark stays, since the editor counts it. The language reads it as a space.
        lines = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        self.source = Source(name, whole_characters(lines), (folder,))

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.source)


Publish = Callable[[Revision, list[Remark]], None]


class Document:
    """At most one evaluation runs at a time, in a thread, and an edit stops it."""

    def __init__(self, revision: Revision, path: Path | None, publish: Publish) -> None:
        self.revision = revision
        self.path = path and real_path(path)
        self._publish = publish
        self._latest: Analysis | None = None
        self._finished: Analysis | None = None
        self._task: asyncio.Task[None] | None = None
        self._thread: asyncio.Future[list[Remark] | None] | None = None

    def evaluate(self, buffers: Mapping[Path, str]) -> None:
        self.stop()
        earlier = self._finished and self._finished.source.trees
        self.revision.source.trees = ChainMap({}, earlier.maps[0] if earlier else {})
        self._latest = Analysis(self.revision.source, self.path, buffers)
        self._task = asyncio.create_task(self._report(self._latest, self.revision))

    def stop(self) -> None:
        if self._latest and self._task:
            self._latest.stopped.set()
            self._task.cancel()

    def reads(self, path: Path) -> bool:
        return any(each and each.reads(path) for each in (self._finished, self._latest))

    async def lookup(self) -> Lookup:
        """For the text as it is now, whatever edits come in the meantime."""
        revision, latest = self.revision, self._latest
        if self._task:
            await asyncio.wait([self._task], timeout=PATIENCE)
        known = [latest] if latest and latest.finished else [self._finished, latest]
        return Lookup(revision.outline, [each for each in known if each])

    async def _report(self, analysis: Analysis, revision: Revision) -> None:
        def syntax_first() -> None:
            if not analysis.stopped.is_set():
                self._publish(revision, analysis.syntax_remarks())

        early = asyncio.get_running_loop().call_later(PATIENCE, syntax_first)
        try:
            if self._thread:
                await asyncio.shield(self._thread)
            self._thread = _in_thread(analysis)
            remarks = await asyncio.shield(self._thread)
        finally:
            early.cancel()
        self._finished = analysis
        self._publish(revision, remarks or [])


def _in_thread(analysis: Analysis) -> "asyncio.Future[list[Remark] | None]":
    """The thread is a daemon, so that a long evaluation does not hold up the exit."""
    result: Future[list[Remark] | None] = Future()
    result.set_running_or_notify_cancel()

    def work() -> None:
        try:
            result.set_result(analysis.run())
        except OutdatedError:
            result.set_result(None)
        except Exception as error:
            traceback.print_exc()
            message = f"nppc crashed with {error!r}\nThis is its own fault. Please report it."
            result.set_result([Remark("error", message, analysis.source.span(0, 0))])

    Thread(target=work, daemon=True).start()
    return asyncio.wrap_future(result)
