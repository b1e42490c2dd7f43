"""Whether a running server is well: the alarms of its folder, and those that only its own process can see."""

import logging
from collections.abc import Sequence

from senjo.embedded.alarms import Alarm, AlarmName, sounding_alarms, tell_of_alarms
from senjo.embedded.data_folder import DataFolder
from senjo.language import _, joined
from senjo_cli.serve.reserve import DiskReserve
from senjo_cli.serve.workers import Worker

logger = logging.getLogger(__name__)


class ServerHealth:
    """One worker calls `check`. `alarms` never waits for the disk, so `/health` answers even while that hangs."""

    def __init__(self, folder: DataFolder, workers: Sequence[Worker]) -> None:
        self.fetching_problems: Sequence[str] = ()
        """The problems in fetching open data that need an operator. `Server` sets them after each round."""
        self._folder = folder
        self._workers = workers
        self._reserve = DiskReserve(folder.path)
        self._folder_alarms: list[Alarm] = []
        """The data folder's alarms, as `check` last found them."""

    def alarms(self) -> list[Alarm]:
        """List all that is wrong."""
        alarms = list(self._folder_alarms)
        if self._reserve.is_spent or self._has_met_a_full_disk():
            text = _("The data folder's disk has run full. Work that finds no room waits until there is some.")
            alarms.append(Alarm(name=AlarmName.FULL_DISK, text=text))
        if self.fetching_problems:
            alarms.append(Alarm(name=AlarmName.FETCHING, text=joined(self.fetching_problems, "; ")))
        troubles = [trouble for worker in self._workers if (trouble := worker.trouble())]
        if troubles:
            alarms.append(Alarm(name=AlarmName.WORKERS, text=joined(troubles, "; ")))
        return alarms

    def check(self) -> None:
        """Read the data folder's alarms again, and tell the operators of each alarm that has begun or ended.

        On a full disk, first give up the disk's reserve, so that there is room to tell them. Otherwise refill it.
        """
        if self._has_met_a_full_disk():
            self._reserve.spend()
        else:
            self._reserve.refill()
        self._folder_alarms = sounding_alarms(self._folder.machine, self._folder.path)
        for change in tell_of_alarms(self.alarms(), self._folder.world):
            logger.warning(change)

    def _has_met_a_full_disk(self) -> bool:
        """Say whether any worker's last try failed for want of room."""
        failures = [worker.failure for worker in self._workers]
        return any(failure and failure.is_disk_full for failure in failures)
