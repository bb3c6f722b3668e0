"""A model as the pieces that UploadModel takes."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import NDArray

from sticky._columns import Column, append_doubles
from sticky._connection import Connection
from sticky._errors import UnknownCallError
from sticky._options import assign
from sticky._tables import Table, real_array
from sticky.v1 import model_pb2
from sticky.v1.formula_pb2 import ParseFormulaRequest, ParseFormulaResponse

_PIECE_BYTES = 1 << 20


class Model:
    """Data and a prior, ready to send. The functions of `sticky.models` make one."""

    # The table, if the server has yet to say which of its columns to send.
    _unread: Table | None = None

    def __init__(
        self,
        pieces: list[model_pb2.UploadModelRequest],
        columns: list[str] | None,
        unread: Table | None = None,
    ) -> None:
        self._pieces = pieces
        self._columns = columns
        self._unread = unread

    def _detached(self) -> "Model":
        return Model(self._pieces, self._columns, self._unread and self._unread.snapshot())

    def _all_pieces(self, connection: Connection) -> list[model_pb2.UploadModelRequest]:
        if (table := self._unread) is None:
            return self._pieces
        request = ParseFormulaRequest()
        for part in self._pieces:
            request.spec.MergeFrom(part.piece)
        if request.spec.HasField("regression"):
            request.spec.regression.ClearField("variable_priors")
            request.spec.regression.ClearField("sets")
        try:
            needs = connection.call("ParseFormula", request, ParseFormulaResponse)
        except UnknownCallError:
            needs = ParseFormulaResponse(all_others=True, unused=request.spec.regression.ignore)
        others = needs.unused if needs.all_others else filter(None, table.all_names())
        unused = table.called(others) - table.called(needs.columns)
        rest = Builder(request.spec.WhichOneof("kind"))
        rest.table("table", [*table.row_names(), *table.columns(unused, needs.categories)])
        return self._pieces + rest.finish()._pieces

    def __repr__(self) -> str:
        return f"<sticky.Model: {self._pieces[0].piece.WhichOneof('kind')}>"


class Builder:
    """Fills one kind of ModelSpec. A `path` names a field within it, such as "atoms.locations"."""

    def __init__(self, kind: str, **fields: Any) -> None:
        self._kind = kind
        self._pieces = [model_pb2.UploadModelRequest()]
        self._bytes = 0
        self.head = self._find("")
        self.head.SetInParent()
        assign(self.head, **fields)

    def values(self, path: str, values: NDArray[Any]) -> None:
        """Appends floats or integers."""
        parent, _, field = path.rpartition(".")
        for part in self._parts(len(values), 10):
            if values.dtype.kind == "f":
                append_doubles(self._find(parent), field, values[part])
            else:
                self._find(path).extend(values[part].tolist())

    def vector(self, path: str, keyword: str, values: Any) -> None:
        if values is not None:
            self.values(path, real_array(keyword, values, 1))

    def matrix(self, path: str, values: Any) -> None:
        array = real_array(path, values, 2)
        assign(self._find(path), rows=array.shape[0], columns=array.shape[1])
        self.values(f"{path}.values", array.ravel())

    def items(self, path: str, items: Iterable[str | model_pb2.VariableSet]) -> None:
        for item in items:
            self._reserve(4 + (4 * len(item) if isinstance(item, str) else item.ByteSize()))
            self._find(path).append(item)

    def table(self, path: str, columns: Iterable[Column]) -> None:
        self._find(path).SetInParent()
        for column in columns:
            self._bytes += 4 * len(column.name) + 16
            for part in self._parts(len(column.cells), column.cell_bytes()):
                message = self._find(path).columns.add()
                if part.start == 0:
                    message.name, message.ordered = column.name, column.ordered
                else:
                    message.continued = True
                column.write(message, part)
            longest = max(map(len, column.levels), default=0)
            for part in self._parts(len(column.levels), 4 * longest + 8) if column.levels else ():
                message = self._find(path).columns.add(continued=True)
                for label in column.levels[part]:
                    message.levels.add(label=label)

    def finish(self, columns: list[str] | None = None, unread: Table | None = None) -> Model:
        """`columns` name those of a bare matrix of new rows."""
        return Model(self._pieces, columns, unread)

    def _find(self, path: str) -> Any:
        steps = [self._kind, *filter(None, path.split("."))]
        return functools.reduce(getattr, steps, self._pieces[-1].piece)

    def _reserve(self, size: int) -> None:
        if self._bytes + size > _PIECE_BYTES:
            self._pieces.append(model_pb2.UploadModelRequest())
            self._bytes = 0
        self._bytes += size

    def _parts(self, count: int, item_bytes: int) -> Iterator[slice]:
        """Cuts a list into one slice or more, and makes room for each in turn."""
        step = max(1, _PIECE_BYTES // item_bytes)
        for first in range(0, max(count, 1), step):
            self._reserve(min(step, count - first) * item_bytes)
            yield slice(first, first + step)
