"""The base of everything that is stored or passed between steps."""

from threading import RLock
from typing import Any

from pydantic import BaseModel, ConfigDict

_BUILDING = RLock()


class Record(BaseModel):
    """A validated model that can't be changed once it is made."""

    # A function uses few of the models that it imports, so building them on first use shortens cold starts.
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        """Build the model. pydantic calls this on its first use, which may be in any thread and any function.

        Building is not safe in two threads at once, so they take turns. pydantic would also search its caller's local
        names for types. No record needs those, and reading them inside a comprehension can crash Python 3.13.0.
        """
        with _BUILDING:
            return super().model_rebuild(**{**options, "_parent_namespace_depth": 0})

    def to_json(self) -> dict[str, Any]:
        """Return the record as the dicts, lists and plain values that `json.dumps` takes."""
        return self.model_dump(mode="json")
