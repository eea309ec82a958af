"""What a stage is: a function from values to a value, with what it needs and how it is checked."""

import inspect
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

from foretell.checks import Verdict
from foretell.parallel import AddBar, map_processes, no_bar
from foretell.settings.root import Settings
from foretell.store.codecs import Codec
from foretell.store.records import CheckResult

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Judge = TypeVar("Judge", bound=Callable[..., Verdict | Mapping[str, Verdict]])

WHOLE: tuple[str, ...] = ()


@dataclass(frozen=True)
class Needs:
    """All that one build is given. While none of it changes, the build is not repeated.

    Attributes:
        settings: Keyword arguments of the stage.
        files: Input files and folders. The stage gets each entry as ``<name>_files``.
        upstream: The assets that are used, each `WHOLE` or some of its parts. The stage gets None
            for any other, and for one that the settings have no use for. By default: all, whole.
        subfolder: Where in the partition's output folder its files for users go.
        kept: False for a value that is quicker to compute again than to store.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    upstream: Mapping[str, tuple[str, ...]] | None = None
    subfolder: str = ""
    kept: bool = True

    def keywords(self) -> dict[str, Any]:
        """The stage's keyword arguments."""
        return {**self.settings, **{f"{name}_files": paths for name, paths in self.files.items()}}


def input_or_sample(settings: Settings, name: str, sample: Path) -> Needs:
    """Read `inputs.<name>`, or else the sample, to which the `reading` settings do not apply."""
    paths = getattr(settings.inputs, name)
    return Needs({"reading": settings.reading if paths else None}, {name: paths or [sample]})


@dataclass(frozen=True)
class Runtime:
    """Means that make a stage quicker, and never change its result.

    Attributes:
        jobs: Processes or threads to use; None for every core.
        add_bar: Shows progress.
        cache: A folder for files that are safe to delete.
        previous: The asset's last value, if the same code made it.
        identify: A hash of the code, the upstream values, some settings and some input files, by
            which a piece of `previous` can be told to be still good.
        spread: Like `map`, in other processes or on a cluster.
    """

    jobs: int | None = 1
    add_bar: AddBar = no_bar
    cache: Path | None = None
    previous: Callable[[], Any] = lambda: None
    identify: Callable[[Any, Sequence[Path]], str] = lambda _settings, _files: secrets.token_hex()
    spread: Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]] = field(
        default=partial(map_processes, jobs=1)
    )


@dataclass(frozen=True)
class Check:
    """An asset check. When a blocking one fails, the last good build stays in place."""

    name: str
    description: str
    blocking: bool = True

    def result(self, verdict: Verdict) -> CheckResult:
        """This check's verdict, as a record keeps it."""
        figures = {name: float(value) for name, value in verdict.figures.items()}
        return CheckResult(self.name, self.blocking, bool(verdict.passed), verdict.message, figures)


@dataclass
class Stage(Generic[Arguments, Value]):
    """How one asset is made. Calling it calls its function.

    Attributes:
        function: Its positional parameters are named after the upstream assets, and its keyword
            parameters are those of `Needs`, and perhaps a `runtime`.
        code_version: Raise it with any change that alters the results.
        needs: From the settings and the partition; None where they have no use for the asset.
        codec: How the value is stored.
        publish: Writes the value for users: ``publish(value, folder, runtime)`` gives the files.
        partitioned: There is one for each scenario and year.
        gathers: It takes each upstream asset of every partition, and which of those are `stale`.
        quick: It takes a moment, so it runs first, to find bad input early, even in a dry run.
        shareable: Scenarios with equal needs for a year can share one build.
    """

    function: Callable[Arguments, Value]
    code_version: str
    needs: Callable[[Settings, Any], Needs | None]
    codec: Codec
    publish: Callable[[Any, Path, Runtime], Sequence[Path]] | None = None
    partitioned: bool = False
    gathers: bool = False
    quick: bool = False
    shareable: bool = False
    judges: list[tuple[Callable[..., Any], tuple[Check, ...]]] = field(default_factory=list)

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        return self.function(*args, **kwargs)

    @property
    def name(self) -> str:
        """The asset's key."""
        return self.function.__name__

    @cached_property
    def parents(self) -> tuple[str, ...]:
        """The keys of the upstream assets."""
        parameters = inspect.signature(self.function).parameters.values()
        return tuple(p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD)

    @property
    def checks(self) -> list[Check]:
        """All of its checks."""
        return [check for _, checks in self.judges for check in checks]

    def upstream(self, needs: Needs) -> Mapping[str, tuple[str, ...]]:
        """The assets, and their parts, that a build uses."""
        return dict.fromkeys(self.parents, WHOLE) if needs.upstream is None else needs.upstream

    def checked(self, *checks: Check) -> Callable[[Judge], Judge]:
        """Declare checks around the function that gives their verdict, or their verdicts by name.

        It may take any of the stage's arguments, the value as it was stored (by the asset's name),
        and the `files` that were written. One that takes neither runs before the stage.
        """

        def register(judge: Judge) -> Judge:
            self.judges.append((judge, checks))
            return judge

        return register


def stage(**declared: Any) -> Callable[[Callable[Arguments, Value]], Stage[Arguments, Value]]:
    """Declare a stage around its function. The keywords are the attributes of `Stage`."""
    return lambda function: Stage(function, **declared)
