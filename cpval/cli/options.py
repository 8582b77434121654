"""Options that several commands share."""

from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Workers = Annotated[int | None, Option(help="Worker processes. [default: one per core]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Simulate on the Dask cluster at this address.")
]
