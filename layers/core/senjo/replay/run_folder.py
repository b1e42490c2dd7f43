"""A run's folder: a mirror of the output bucket, and `inbox.jsonl`."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from senjo.inputs.on_disk import require_any_file, stream_files
from senjo.store.bucket import Bucket

INBOX = "inbox.jsonl"
# The path of any file that a run writes: the folder of a test or drill, if any, and then the file's own.
_OUTPUT = re.compile(
    r"(test/(drill/[^/]+/)?)?"
    r"(latest\.html|(gaps|compare|compare_apart|verify|unscored|sites|site_rules|site_gaps)\.csv"
    r"|(compare_)?sweep\.(csv|svg)|state\.json|replay\.json|\.senjo-replay/checkpoint\.json|(\w+/)?\.senjo-unfinished"
    r"|bulletins/\d{14}_\d+_\w+\.[\w.]+|jma/\d{8}\.json|messages/\d{14}_[^/]+\.json"
    r"|figures/(frequency|counts|event_\d{4,})\.(png|pdf|svg)"
    r"|products/Z__C_\w+_Pslmcs_[^/]+|cycles/\d{12}\.json|rejected/[^/]+\.\w{12}\.json)"
)


def is_output_key(key: str) -> bool:
    """Say whether a path within a run's folder is named like one of its outputs."""
    return bool(_OUTPUT.fullmatch(key))


@dataclass(frozen=True)
class RunFolder:
    """The folder of `--out`. It may hold the user's own files too, and those are never touched."""

    path: Path

    def holds(self, file: Path) -> bool:
        """Say whether a file is one of a run's outputs in this folder, and not one of the user's own files."""
        file = file.resolve()
        root = self.path.resolve()
        if not file.is_relative_to(root):
            return False
        key = file.relative_to(root).as_posix()
        if key in ("events.csv", "events.geojson"):
            # A researcher's own list of events may have the same name, so the file's content decides.
            from senjo.replay.events.tables import is_catalogue

            return is_catalogue(file)
        if file.suffix == ".csv":
            # `sites.csv` is a likely name for the user's own table of places too.
            from senjo.replay.sites.sheets import is_users_own

            if is_users_own(file):
                return False
        return key == INBOX or is_output_key(key)

    def files(self, pattern: str) -> Iterator[Path]:
        """Yield the outputs that match a pattern: those of the live feed, then those of tests and drills."""
        for scope_folder in ("", "test/", "test/drill/*/"):
            yield from filter(self.holds, sorted(self.path.glob(scope_folder + pattern)))

    @cached_property
    def scope_folder(self) -> Path:
        """The folder that has the live feed's reports or, without any, those of the first test or drill."""
        first_report = next(self.files("cycles/*"), None)
        if first_report is None:
            return self.path
        cycles_folder = first_report.parent
        return cycles_folder.parent

    def inputs(self, paths: Sequence[Path]) -> Iterator[tuple[Path, str]]:
        """Yield each file under these paths with its key, leaving out an earlier run's outputs."""
        root = self.path.resolve()
        # Resolving a path is slow. Files come folder by folder, so remembering the last folder saves most of that.
        resolve_folder = lru_cache(maxsize=1)(Path.resolve)

        def is_output(file: Path) -> bool:
            """Say whether a run wrote a file. The slower test, `holds`, is only for files inside the run's folder."""
            is_in_run_folder = resolve_folder(file.parent).is_relative_to(root)
            return is_in_run_folder and self.holds(file)

        files = ((file, key) for file, key in stream_files(paths) if not is_output(file))
        return require_any_file(files, paths)

    def begin(self) -> None:
        """Make the folder ready for a run: remove an earlier run's outputs, and start an empty inbox.

        Those outputs would otherwise pass for this run's. Only a folder with an inbox is taken to be an earlier run's.
        """
        if (self.path / INBOX).exists():
            earlier_outputs = {*self.files("*"), *self.files("*/*")}
            for file in earlier_outputs - {self.path / INBOX}:
                file.unlink()
        self.path.mkdir(parents=True, exist_ok=True)
        (self.path / INBOX).write_bytes(b"")

    def write(self, outputs: Bucket, inbox: Iterable[Mapping[str, object]]) -> None:
        """Replace the folder's outputs with those of a bucket, and write what the subscribers got."""
        self.begin()
        for entry in outputs.list(""):
            file = self.path / entry.key
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(outputs.get(entry.key))
        lines = (json.dumps(delivery, ensure_ascii=False) + "\n" for delivery in inbox)
        (self.path / INBOX).write_text("".join(lines), encoding="utf-8")
