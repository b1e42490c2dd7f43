"""The port `Secrets`, on Systems Manager's Parameter Store."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class SsmSecrets:
    """Each secret is one parameter under the stack's own path, encrypted with the key that AWS keeps for SSM."""

    client: Any
    find_path: Callable[[], str]
    """Gives the path, such as `/senjo/<stack>`. It is not called until needed, since an older stack has no path."""

    def get(self, name: str) -> str | None:
        """Return a secret, or None if there is none of this name."""
        try:
            reply = self.client.get_parameter(Name=self._parameter(name), WithDecryption=True)
        except self.client.exceptions.ParameterNotFound:
            return None
        return str(reply["Parameter"]["Value"])

    def put(self, name: str, value: str) -> None:
        """Store a secret of up to 4 KB, in place of any that has this name."""
        self.client.put_parameter(Name=self._parameter(name), Value=value, Type="SecureString", Overwrite=True)

    def delete(self, name: str) -> None:
        """Delete a secret, if there is one of this name."""
        with suppress(self.client.exceptions.ParameterNotFound):
            self.client.delete_parameter(Name=self._parameter(name))

    def _parameter(self, name: str) -> str:
        """Return the full name of the parameter that holds a secret."""
        return f"{self.find_path()}/{name}"
