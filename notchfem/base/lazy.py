"""Long sequences of records that take little memory."""

import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar, overload

T = TypeVar("T")


class Computed(Sequence[T]):
    """A sequence whose items are made from their position whenever they are asked for."""

    def __init__(self, count: int, make: Callable[[int], T]) -> None:
        self._count, self._make = count, make

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, at: int) -> T: ...

    @overload
    def __getitem__(self, at: slice) -> list[T]: ...

    def __getitem__(self, at: int | slice) -> T | list[T]:
        found = range(self._count)[at]
        return self._make(found) if isinstance(found, int) else list(map(self._make, found))

    def __iter__(self) -> Iterator[T]:
        return map(self._make, range(self._count))


class Packed:
    """Plain records by position, as JSON that is compressed against the first of them."""

    def __init__(self, records: Iterable[Any] = ()) -> None:
        self._sample = b""
        self._items: dict[int, bytes] = {}
        for at, record in enumerate(records):
            self[at] = record

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Packed) and list(self.in_order()) == list(other.in_order())

    def __setitem__(self, at: int, record: Any) -> None:
        text = json.dumps(record).encode()
        self._sample = self._sample or text
        packer = zlib.compressobj(6, wbits=-13, memLevel=4, zdict=self._sample)
        self._items[at] = packer.compress(text) + packer.flush()

    def __getitem__(self, at: int) -> Any:
        return json.loads(zlib.decompressobj(-13, self._sample).decompress(self._items[at]))

    def in_order(self) -> Computed[Any]:
        return Computed(len(self), self.__getitem__)
