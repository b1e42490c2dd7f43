"""A Dask cluster as a replay's workers. Dask hands a lost worker's stretch to another by itself."""

import asyncio
import os
import pickle
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from senjo.errors import BadInputError, message_of
from senjo.extras import research_extra
from senjo.language import Translatable, _
from senjo.replay.judging import Stretch
from senjo.replay.recipe import program_digest
from senjo.replay.workers import Terms, Workers, judge_stretch

if TYPE_CHECKING:
    from distributed import Client

CONNECT_TIMEOUT_S = 10


class _Cluster:
    """The workers of one Dask scheduler. They may come and go."""

    def __init__(self, client: "Client", tell: Callable[[Translatable], None]) -> None:
        self._client = client
        # This gives Python's own kind of future, as a pool of processes does. With `pure=False`, Dask runs every
        # task that it is given, and never reuses the result of an equal one.
        self._executor = client.get_executor(pure=False)
        self._tell = tell
        self._had_workers = True

    def count(self) -> int:
        """Return how many workers there are now. With none, say so and return 1: work waits for the first to come."""
        workers = len(self._client.nthreads())
        if self._had_workers and not workers:
            self._tell(_("The cluster has no workers. Waiting for one."))
        self._had_workers = bool(workers)
        return max(workers, 1)

    def submit(self, stretch: Stretch, terms: Terms) -> Future[list[bytes]]:
        """Send a stretch to a worker to be judged.

        The worker first checks that it runs the same code as this machine, and sees the files at the same sizes.
        """
        paths = set()
        for item in (*stretch.earlier, *stretch.items):
            paths.add(item.location.path)
            if item.hour:  # An hour of a user's own rain may span files.
                paths.update(file.path for file in item.hour.files)
        sizes = {path: _size_of(path) for path in sorted(paths)}
        # Another version of senjo might fail to unpickle these, so they stay as bytes until the code has been checked.
        work = pickle.dumps((stretch, terms, sizes))
        task = partial(_check_and_judge, program_digest(), work)
        future: Future[list[bytes]] = self._executor.submit(_portable(task))
        return future


@contextmanager
def cluster_workers(address: str, tell: Callable[[Translatable], None]) -> Iterator[Workers]:
    """Use the workers of the Dask scheduler at an address during the `with` block. `tell` gets notes for the user."""
    with research_extra():
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError

    try:
        _require_an_answer(address)
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        reason = message_of(error) or _("it timed out")
        raise BadInputError(
            _("no Dask scheduler answers at {address}: {error}", address=address, error=reason),
            _("Give the address that `dask scheduler` prints, such as tcp://10.0.0.5:8786"),
        ) from error
    # Closing the client cancels whatever it has handed out, and leaves the cluster running.
    with closing(client):
        try:
            _check_present_workers(client)
            yield _Cluster(client, tell)
        except ImportError as error:
            raise BadInputError(
                _("a worker can't import what it needs: {error}", error=message_of(error)),
                _("Install the same senjo on every worker, and start them again"),
            ) from error
        except KilledWorker as error:
            raise BadInputError(
                _("several workers died on the same period, perhaps for want of memory"),
                _("Give them more, and run the replay again to resume"),
            ) from error
        except Exception as error:
            # Dask has many errors for a scheduler that has gone, and some are a plain Exception.
            if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise BadInputError(
                _("the Dask scheduler at {address} was lost", address=address),
                _("Start it again, and run the replay again to resume"),
            ) from error


def _require_an_answer(address: str) -> None:
    """Raise an error unless Dask answers at an address within `CONNECT_TIMEOUT_S`.

    Dask's own `Client` would wait for ever on a server that stays silent.
    """
    from distributed import Security
    from distributed.comm import connect

    async def connect_and_close() -> None:
        comm = await connect(address, CONNECT_TIMEOUT_S, **Security().get_connection_args("client"))
        await comm.close()

    # It runs in a new thread, since in a notebook the present thread has an event loop already.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, asyncio.wait_for(connect_and_close(), CONNECT_TIMEOUT_S)).result()


def _portable(call: Callable[[], object]) -> Callable[[], object]:
    """Wrap a call so that Dask can carry it where senjo is not installed, and it fails there as an ordinary task.

    Dask sends a module's function by its name, but an inner function as code. So the scheduler needs no senjo, as long
    as the inner function below uses nothing of senjo's, even in its annotations.
    """
    pickled = pickle.dumps(call)

    def judge_for_senjo() -> object:
        try:
            unpickled = pickle.loads(pickled)
        except (ImportError, AttributeError) as error:
            raise ImportError(f"{socket.gethostname()}: {error}") from error
        return unpickled()

    return judge_for_senjo


def _check_present_workers(client: "Client") -> None:
    """Refuse a cluster with a worker that lacks this senjo, before any earlier results are removed."""
    outcomes = client.run(_portable(partial(_require_program, program_digest())), on_error="return")
    for outcome in outcomes.values():
        # These two mean another senjo, or none. Any other error comes from a worker that is leaving, and is ignored.
        if isinstance(outcome, BadInputError | ImportError):
            raise outcome


def _check_and_judge(program: str, work: bytes) -> list[bytes]:
    """Check that this worker has the replay's code and files, and then judge a stretch. This runs on the worker.

    `program` is the digest of the replay's code, and `work` is what `_Cluster.submit` pickled. Without the check, a
    good file that only this worker can't see would be reported as bad or lost.
    """
    _require_program(program)
    stretch, terms, sizes = pickle.loads(work)
    for path, size in sizes.items():
        if _size_of(path) != size:
            raise BadInputError(
                _("the worker on {host} does not see the same {path}", host=socket.gethostname(), path=path),
                _("Give every worker the inputs and the folder of --out, at the same paths as here"),
            )
    return judge_stretch(stretch, terms)


def _require_program(program: str) -> None:
    """Refuse to work for a replay whose senjo has another digest than this worker's."""
    if program != program_digest():
        raise BadInputError(
            _("the worker on {host} has another senjo", host=socket.gethostname()),
            _("Install the same senjo on every worker, and start them again"),
        )


def _size_of(path: str) -> int | None:
    """Return the size of a file, or None if this process can't read it."""
    return Path(path).stat().st_size if os.access(path, os.R_OK) else None
