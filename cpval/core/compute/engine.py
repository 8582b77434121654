"""Where replications run: in this process, on joblib's local workers, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from cpval.core.compute.threads import worker_count
from cpval.core.errors import CpvalError, InputError

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Engine:
    """Local `workers` (by default one per core), or the Dask `scheduler` at an address."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        worker_count(self.workers)

    def map(self, function: Callable[[_Item], _Value], items: Iterable[_Item]) -> Iterator[_Value]:
        """Yield `function` of each item as it is ready, with only a few items in flight."""
        if self.scheduler is not None:
            return self._map_on_cluster(function, iter(items))
        if (workers := worker_count(self.workers)) == 1:
            return map(function, items)
        from joblib import Parallel, delayed

        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
        return parallel(delayed(function)(item) for item in items)

    def _map_on_cluster(
        self, function: Callable[[_Item], _Value], items: Iterator[_Item]
    ) -> Iterator[_Value]:
        with self._connect() as client:
            from distributed import as_completed

            def submit(item: _Item) -> Any:
                return client.submit(function, item, pure=False)

            in_flight = 2 * max(1, sum(client.nthreads().values()))
            running = as_completed(map(submit, islice(items, in_flight)), loop=client.loop)
            for future in running:
                running.update([submit(item) for item in islice(items, 1)])
                yield future.result()

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise CpvalError('a scheduler address needs Dask: pip install ".[cluster]"') from None
        try:
            return Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler at {self.scheduler}: {error}") from error
