"""All that recognising has found in the user's files."""

from dataclasses import dataclass, field

from dhfs.io.sheets.grid import Sheet
from dhfs.io.tables.settings import Settings
from dhfs.io.tables.table import Kind, Table


@dataclass(kw_only=True)
class Layout:
    """The `tables` that are used, among them those of the `machines` and the one of the jobs'
    `times`.

    Attributes
    ----------
    stages
        Their names. `misspelt` are those whose column is there under a slip, which has been logged.
    is_whole
        Whether the right tables and columns are there. Without them, the cells cannot be judged.
    """

    tables: list[Table]
    machines: list[Table]
    times: Table | None
    settings: Settings
    stages: list[str]
    misspelt: set[str] = field(default_factory=set)
    spare_tables: list[Table] = field(default_factory=list)
    spare_sheets: list[Sheet] = field(default_factory=list)
    is_whole: bool = False

    def of(self, *kinds: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]

    @property
    def is_by_product(self) -> bool:
        """Whether the times are those of products, or of any piece, so that a list of orders makes
        the jobs.
        """
        fields = self.times.fields if self.times else {}
        return "job" not in fields and ("product" in fields or self.times in self.of(Kind.STAGES))

    @property
    def order_lists(self) -> list[Table]:
        """The tables with a row for each job, if the table of times does not give the jobs."""
        orders = self.of(Kind.ORDERS) if self.is_by_product else []
        return [table for table in orders if table.fields.keys() & {"job", "quantity"}]
