"""The base of everything that is stored or passed between steps."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A validated model that can't be changed once it is made."""

    # A function uses few of the models that it imports, so building them on first use shortens cold starts.
    model_config = ConfigDict(frozen=True, defer_build=True)

    def to_json(self) -> dict[str, Any]:
        """Return the record as the dicts, lists and plain values that `json.dumps` takes."""
        return self.model_dump(mode="json")
