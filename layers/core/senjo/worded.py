"""Stores texts for people so that they can be shown later in either language."""

from typing import Annotated, Any

from pydantic import (
    BaseModel,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from senjo.language import Language, Translatable, bilingual, verbatim

NO_TEXT = verbatim("")


def _as_translatable(value: object) -> Translatable:
    """Keep a translatable text as it is. A plain string, such as an earlier release stored, serves both languages."""
    if isinstance(value, Translatable):
        return value
    if isinstance(value, str):
        return verbatim(value)
    raise ValueError("this is not text")


Text = Annotated[Translatable, PlainValidator(_as_translatable), PlainSerializer(str, return_type=str)]
"""The type of a model's field that stays translatable. In JSON it is the English."""


class Worded(BaseModel):
    """A model that stores the Japanese of each `Text` field beside its English: `reason_ja` beside `reason`."""

    @model_validator(mode="before")
    @classmethod
    def _with_stored_japanese(cls, stored: Any) -> Any:
        """As the model is read, join each pair of keys such as `reason` and `reason_ja` into one translatable text."""
        if not isinstance(stored, dict):
            return stored
        paired = [name for name in stored if f"{name}_ja" in stored]
        return stored | {name: bilingual(stored[name], stored[f"{name}_ja"]) for name in paired}

    @model_serializer(mode="wrap")
    def _with_japanese_beside(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """As the model is written, add a key such as `reason_ja` for each text whose Japanese and English differ."""
        stored: dict[str, Any] = dump(self)
        # Going through a pydantic model gives each field's name and value.
        for name, value in self:
            if name in stored and isinstance(value, Translatable) and value:
                japanese = value.in_language(Language.JAPANESE)
                if japanese != value:
                    stored[f"{name}_ja"] = japanese
        return stored
