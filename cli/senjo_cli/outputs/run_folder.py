"""A run's folder: a mirror of the output bucket, and `inbox.jsonl`."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from senjo.inputs.on_disk import at_least_one, stream_files
from senjo.store.bucket import Bucket

if TYPE_CHECKING:
    from senjo_cli.local.moto_patches import Delivery

INBOX = "inbox.jsonl"
_OUTPUT = re.compile(
    r"(test/(drill/[^/]+/)?)?"
    r"(latest\.html|(gaps|verify|unscored|sweep)\.csv|sweep\.svg|state\.json|bulletins/\d{14}_\d+_\w+\.[\w.]+"
    r"|products/Z__C_\w+_Pslmcs_[^/]+|cycles/\d{12}\.json|rejected/[^/]+\.\w{12}\.json)"
)


@dataclass(frozen=True)
class RunFolder:
    path: Path

    def holds(self, file: Path) -> bool:
        """Whether a run writes this file. Nothing else in the folder is ever touched."""
        file, root = file.resolve(), self.path.resolve()
        key = file.relative_to(root).as_posix() if file.is_relative_to(root) else ""
        return key == INBOX or bool(_OUTPUT.fullmatch(key))

    def files(self, pattern: str) -> Iterator[Path]:
        """Those of the live feed, then those of tests and drills."""
        patterns = (prefix + pattern for prefix in ("", "test/", "test/drill/*/"))
        return (file for each in patterns for file in sorted(self.path.glob(each)) if self.holds(file))

    def one_scope(self, pattern: str) -> list[Path]:
        """Those of the live feed or, without any, of the first test or drill."""
        files = list(self.files(pattern))
        return [file for file in files if file.parent == files[0].parent]

    def inputs(self, paths: Sequence[Path]) -> Iterator[tuple[Path, str]]:
        """Each file and its key, leaving out an earlier run's outputs."""
        root, resolve = self.path.resolve(), lru_cache(maxsize=1)(Path.resolve)
        files = (
            (file, key)
            for file, key in stream_files(paths)
            if not (resolve(file.parent).is_relative_to(root) and self.holds(file))
        )
        return at_least_one(files, paths)

    def begin(self) -> None:
        """Remove what an earlier run left here, which would otherwise pass for this run's. The inbox marks one."""
        if (self.path / INBOX).exists():
            for file in {*self.files("*"), *self.files("*/*")} - {self.path / INBOX}:
                file.unlink()
        self.path.mkdir(parents=True, exist_ok=True)
        (self.path / INBOX).write_bytes(b"")

    def write(self, outputs: Bucket, inbox: "Iterable[Delivery]") -> None:
        self.begin()
        for entry in outputs.list(""):
            file = self.path / entry.key
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(outputs.get(entry.key))
        lines = (json.dumps(asdict(delivery), ensure_ascii=False) + "\n" for delivery in inbox)
        (self.path / INBOX).write_text("".join(lines), encoding="utf-8")
