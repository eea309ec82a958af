"""What a stage is: a function from values to a value, with what it needs and how it is checked."""

import inspect
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

from foretell.checks import Verdict, Verdicts
from foretell.parallel import AddBar, Spread, no_bar
from foretell.settings.root import Settings
from foretell.store.codecs import Codec
from foretell.store.records import CheckResult

Checker = TypeVar("Checker", bound=Callable[..., Verdict | Verdicts])

WHOLE: tuple[str, ...] = ()


@dataclass(frozen=True)
class Needs:
    """All that one build is given. While none of it changes, the build is not repeated.

    Attributes:
        settings: Keyword arguments of the stage. `formats` are those of its files for users.
        files: Input files and folders. The stage may take each entry as ``<name>_files``.
        upstream: The assets that are used, each `WHOLE` or some of its parts. The stage gets None
            for any other, and for one that the settings have no use for. By default: all, whole.
        subfolder: Where in the partition's output folder its files for users go.
        kept: False for a value that is quicker to compute again than to store.
        when_forced: What a forced build is given instead. That build stands while those hold.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    upstream: Mapping[str, tuple[str, ...]] | None = None
    subfolder: str = ""
    kept: bool = True
    when_forced: "Needs | None" = None

    def keywords(self) -> dict[str, Any]:
        """The stage's keyword arguments."""
        return {**self.settings, **{f"{name}_files": paths for name, paths in self.files.items()}}


def input_or_sample(settings: Settings, name: str, sample: Path) -> Needs:
    """Read `inputs.<name>`, or else the sample, to which the `reading` settings do not apply."""
    paths = getattr(settings.inputs, name)
    return Needs({"reading": settings.reading if paths else None}, {name: paths or [sample]})


@dataclass(frozen=True)
class Kept:
    """Weather years in memory: what holds in any climate, and what was made of it in this one."""

    in_any_climate: dict[object, Any] = field(default_factory=dict)
    in_this_one: dict[object, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Runtime:
    """Means that make a stage quicker, and never change its result.

    Attributes:
        jobs: Processes or threads to use; None for every core.
        add_bar: Shows progress.
        cache: A folder for files that are safe to delete.
        previous: The asset's last value, if the same code made it from the same assets.
        identify: A hash of the code, the upstream values, some settings and some input files, by
            which a piece of `previous` can be told to be still good.
        spread: Like `map`, in other processes or on a cluster.
        kept: Where stages keep the weather years for each other, if those fit in memory.
    """

    jobs: int | None = 1
    add_bar: AddBar = no_bar
    cache: Path | None = None
    previous: Callable[[], Any] = lambda: None
    identify: Callable[[Any, Sequence[Path]], str] = lambda _settings, _files: secrets.token_hex()
    spread: Spread = map
    kept: Kept | None = None


@dataclass(frozen=True)
class Check:
    """The declaration of an asset check.

    Attributes:
        name: Its name in Dagster and in manifests.
        description: What is tested, with the threshold. Dagster shows it.
        blocking: Whether a failure stops the build, and leaves the last good one in place.
        first: Whether it tests the stage's arguments before the stage is called, and not its value.
    """

    name: str
    description: str
    _: KW_ONLY
    blocking: bool = True
    first: bool = False

    def result(self, verdict: Verdict) -> CheckResult:
        """This check's verdict, as a record keeps it."""
        figures = {name: float(value) for name, value in verdict.figures.items()}
        return CheckResult(self.name, self.blocking, bool(verdict.passed), verdict.message, figures)


@dataclass
class Stage:
    """How one asset is made.

    Its function and its checks name what they take: upstream assets as positional parameters, and
    those of `Needs`, or a `runtime`, as keyword parameters.

    Attributes:
        name: The asset's key.
        function: Computes the value.
        code_version: Raise it with any change that alters the results.
        needs: From the settings and the partition; None where they have no use for the asset.
        codec: How the value is stored.
        publish: Writes the value for users: ``publish(value, folder, runtime)`` gives the files.
        projections: Makes the argument `projections` of several assets, once for each partition.
        partitioned: There is one for each scenario and year.
        gathers: It takes each upstream asset of every partition, and which of those are `stale`.
        quick: It takes a moment, so it runs first, to find bad input early, even in a dry run.
        shareable: Scenarios with equal needs for a year can share one build.
        large: If `shareable`, other years share it too, by hard links where the disk has them.
        handed_on: Its value is just as it would be read back, so the next stages get it as it is.
    """

    name: str
    function: Callable[..., Any]
    code_version: str
    needs: Callable[[Settings, Any], Needs | None]
    codec: Codec
    publish: Callable[[Any, Path, Runtime], Sequence[Path]] | None = None
    projections: Callable[..., Any] | None = None
    partitioned: bool = False
    gathers: bool = False
    quick: bool = False
    shareable: bool = False
    large: bool = False
    handed_on: bool = False
    checkers: list[tuple[Callable[..., Any], tuple[Check, ...]]] = field(default_factory=list)

    @cached_property
    def parents(self) -> tuple[str, ...]:
        """The keys of the upstream assets."""
        takers = [self.projections, self.function, *(checker for checker, _ in self.checkers)]
        named = (p for each in takers if each for p in _parameters(each).values())
        assets = dict.fromkeys(p.name for p in named if p.kind is p.POSITIONAL_OR_KEYWORD)
        return tuple(name for name in assets if name not in (self.name, "projections"))

    @property
    def checks(self) -> list[Check]:
        """All of its checks."""
        return [check for _, checks in self.checkers for check in checks]

    def upstream(self, needs: Needs) -> Mapping[str, tuple[str, ...]]:
        """The assets, and their parts, that a build uses."""
        return dict.fromkeys(self.parents, WHOLE) if needs.upstream is None else needs.upstream

    def checked(self, *checks: Check) -> Callable[[Checker], Checker]:
        """Declare checks around the function that gives their verdict, or their verdicts by name.

        It may also take the stage's own value, by the asset's name, and the `files` written.
        """

        def register(checker: Checker) -> Checker:
            self.checkers.append((checker, checks))
            return checker

        return register


def stage(**declared: Any) -> Callable[[Callable[..., Any]], Stage]:
    """Declare a stage around its function. The keywords are the attributes of `Stage`."""
    return lambda function: Stage(function.__name__, function, **declared)


@dataclass(frozen=True)
class Call:
    """A stage and its arguments.

    `value_of` gives an asset's value, the stage's own included once it has one. `assembled` keeps
    the latest `projections`, which a partition's next stages may share.
    """

    stage: Stage
    value_of: Callable[[str], Any]
    keywords: Mapping[str, Any]
    runtime: Runtime
    assembled: dict[object, Any] = field(default_factory=dict)

    def value(self) -> Any:
        """The stage's result."""
        return self._apply(self.stage.function)

    def projections(self) -> Any:
        """What the stage is given as `projections`."""
        assemble = self.stage.projections
        assert assemble, "the stage takes none"
        if assemble not in self.assembled:
            self.assembled.clear()
            self.assembled[assemble] = self._apply(assemble)
        return self.assembled[assemble]

    def check(self, *, first: bool = False, files: Sequence[Path] = ()) -> list[CheckResult]:
        """The results of the checks that come `first`, or of the others."""
        results = []
        for checker, checks in self.stage.checkers:
            if checks[0].first == first:
                found = self._apply(checker, files=files)
                verdicts = {checks[0].name: found} if isinstance(found, Verdict) else found
                results += [c.result(verdicts[c.name]) for c in checks if c.name in verdicts]
        return results

    def _apply(self, function: Callable[..., Any], **more: Any) -> Any:
        keywords, arguments = {**self.keywords, "runtime": self.runtime, **more}, {}
        for name, parameter in _parameters(function).items():
            if name == "projections":
                arguments[name] = self.projections()
            elif parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                arguments[name] = self.value_of(name)
            elif name in keywords:
                arguments[name] = keywords[name]
        return function(**arguments)


@cache
def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters
