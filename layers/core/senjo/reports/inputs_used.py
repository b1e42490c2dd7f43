"""The part of a cycle report that lists the files which a judgement used, and those that it lacked."""

from datetime import datetime
from typing import Self

from pydantic import Field

from senjo.products import PRODUCTS, GridName, TableName
from senjo.rainband.basis import Estimate, RainSource
from senjo.record import Record


class Input(Record):
    """One file, as a report names it."""

    product: str
    base_time: datetime | None = None
    """None for a table."""

    @classmethod
    def of_table(cls, name: TableName) -> Self:
        """Name a threshold table by its number and its JMA office: Fukuoka's 別紙2-1 is `table_2_1_fukuoka`."""
        return cls(product=f"table_{name.number}_{name.office}")

    @classmethod
    def of_grid(cls, name: GridName) -> Self:
        """Name a grid. The basin index has a file for each part of Japan, whose number follows a dot: `basin.012`."""
        product = f"{name.product.key}.{name.part}" if name.part else name.product.key
        return cls(product=product, base_time=name.base_time)

    @property
    def product_key(self) -> str:
        """The key of its product. For `basin.012`, the basin index's file of one part of Japan, that is `basin`."""
        return self.product.partition(".")[0]


class StandIn(Record):
    """A missing analysis, and the one 10 minutes before or after it that is used in its place."""

    missing: datetime
    replaced_by: datetime


class Inputs(Record):
    """The files that a judgement used, lacked and made do with."""

    used: tuple[Input, ...]
    missing: tuple[Input, ...]
    stand_ins: tuple[StandIn, ...] = ()
    sources: tuple[RainSource, ...] = Field(default=(), exclude_if=lambda sources: not sources)
    """Those of the user's own rain, if any was used."""
    own_files: tuple[str, ...] = Field(default=(), exclude_if=lambda files: not files)
    """The names of that rain's files."""

    @property
    def estimates(self) -> tuple[Estimate, ...]:
        """The kinds of estimated rain, such as open rain, that are among the files used."""
        # `PRODUCTS` lists neither tables nor the parts of the basin index (`basin.012`), and those are never estimates.
        products = {PRODUCTS[each.product] for each in self.used if each.product in PRODUCTS}
        return tuple(sorted({product.estimate for product in products if product.estimate}))
