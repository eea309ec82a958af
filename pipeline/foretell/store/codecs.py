"""How each kind of value is split into the store's parts, and put together again."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from foretell.store import parts
from foretell.store.schemas import Schema, validate
from foretell.store.stored import Stored

_MOST_REMEMBERED_TABLES = 16


class Codec(Protocol):
    """Saves and loads an asset's value. `schema` is that of its main table, if it has one."""

    @property
    def schema(self) -> Schema: ...

    def save(self, value: Any, stored: Stored) -> None: ...

    def load(self, stored: Stored) -> Any: ...


@dataclass(frozen=True)
class Part:
    """A value that is stored in one file.

    Attributes:
        name: The part's name, whose suffix is that of the file.
        schema: The columns that the table must have, if they are declared.
        to_table: Turns the value into a table first, if it is not one.
        read: Reads the file back into the value.
        write: Writes the file. By default it is Parquet.
    """

    name: str
    schema: Schema = ()
    to_table: Callable[[Any], pd.DataFrame] | None = None
    read: Callable[[Path], Any] = parts.read_frame
    write: Callable[[Any, Path], None] = parts.write_frame

    def save(self, value: Any, stored: Stored) -> None:
        content = self.to_table(value) if self.to_table else value
        if self.schema:
            validate(content, self.schema, self.name)
            stored.record.metadata.setdefault("rows", len(content))
        stored.write(self.name, partial(self.write, content))

    def load(self, stored: Stored) -> Any:
        return stored.read(self.name, self.read) if self.name in stored.record.parts else None


def json_part(name: str) -> Part:
    """Plain data in one file."""
    return Part(name, read=parts.read_json, write=parts.write_json)


class Fields:
    """A dataclass, stored as one part for each field that is set. The first is the main table."""

    def __init__(self, kind: type, **fields: Part) -> None:
        self.kind, self.fields = kind, fields
        self.main = next(iter(fields))
        self.schema = fields[self.main].schema

    def save(self, value: Any, stored: Stored) -> None:
        for name, part in self.fields.items():
            if (content := getattr(value, name)) is not None:
                part.save(content, stored)

    def load(self, stored: Stored) -> Any:
        return self.kind(**{name: part.load(stored) for name, part in self.fields.items()})


class Tables:
    """Tables by name, which are saved and read one at a time, so that they need not fit in memory.

    A table named ``<key>`` or ``<key>/…`` has the schema `others[key]`, and any other has `schema`.
    """

    def __init__(self, schema: Schema, others: Mapping[str, Schema] | None = None) -> None:
        self.schema, self.others = schema, others or {}

    def save(self, value: Mapping[str, Any] | Iterable[tuple[str, Any]], stored: Stored) -> None:
        rows = 0
        for name, table in value.items() if isinstance(value, Mapping) else value:
            schema = self.others.get(name.partition("/")[0], self.schema)
            Part(table_part(name), schema).save(table, stored)
            rows += len(table) * (schema is self.schema)
        stored.record.metadata["rows"] = rows

    def load(self, stored: Stored) -> "StoredTables":
        return StoredTables(stored)


def table_part(name: str) -> str:
    """The part that holds one of several `Tables`."""
    return f"{name}.parquet"


def table_parts(names: Iterable[str]) -> tuple[str, ...]:
    """The parts that hold some of several `Tables`."""
    return tuple(map(table_part, names))


@dataclass(frozen=True, eq=False)
class StoredTables(Mapping[str, pd.DataFrame]):
    """What `Tables` loads."""

    stored: Stored

    def __getitem__(self, name: str) -> pd.DataFrame:
        # Tables of a long series are used once each, so caching them would waste memory.
        few = len(self) <= _MOST_REMEMBERED_TABLES or "/" not in name
        return self.stored.read(table_part(name), parts.read_frame, remember=few)

    def __contains__(self, name: object) -> bool:
        return table_part(str(name)) in self.stored.record.parts

    def __iter__(self) -> Iterator[str]:
        return (part.removesuffix(table_part("")) for part in self.stored.record.parts)

    def __len__(self) -> int:
        return len(self.stored.record.parts)


@dataclass(frozen=True)
class ReadBack:
    """A value that is read back from its files for users. The store keeps only any `summary`."""

    schema: Schema
    read: Callable[[list[Path]], Any]
    summary: Part | None = None

    def save(self, value: Any, stored: Stored) -> None:
        if self.summary:
            self.summary.save(value, stored)
        if isinstance(value, pd.DataFrame):
            validate(value, self.schema, stored.record.asset)
            stored.record.metadata["rows"] = len(value)

    def load(self, stored: Stored) -> Any:
        if self.summary and self.summary.name in stored.asked_parts:
            return self.summary.load(stored)
        for path, written in zip(stored.files(), stored.record.outputs.values(), strict=True):
            stored.verify(path, written)
        return self.read(stored.files())
