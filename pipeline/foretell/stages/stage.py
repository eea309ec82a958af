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
"""In `Needs.upstream`, all of an asset's parts."""


@dataclass(frozen=True)
class Needs:
    """Everything that one build is given. While none of it changes, the build is not repeated.

    Attributes:
        settings: The stage's keyword arguments. The key `formats` holds the formats of the files
            that it writes for users.
        files: Input files and folders by name. The stage may take each entry as ``<name>_files``.
        upstream: The assets that are used, each with `WHOLE` or the names of some of its parts. The
            stage gets None for any other asset, and for one that the settings have no use for. By
            default all are used whole.
        subfolder: Where in the scenario-year's output folder its files for users go.
        is_stored: False for a value that is quicker to compute again than to store.
        when_forced: Other needs, which a forced build takes instead. Later runs keep that build for
            as long as those needs are unchanged.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    upstream: Mapping[str, tuple[str, ...]] | None = None
    subfolder: str = ""
    is_stored: bool = True
    when_forced: "Needs | None" = None

    def keywords(self) -> dict[str, Any]:
        """The stage's keyword arguments."""
        return {**self.settings, **{f"{name}_files": paths for name, paths in self.files.items()}}


def input_or_sample(settings: Settings, name: str, sample: Path) -> Needs:
    """Read `inputs.<name>`, or else the sample, to which the `reading` settings do not apply."""
    paths = getattr(settings.inputs, name)
    return Needs({"reading": settings.reading if paths else None}, {name: paths or [sample]})


@dataclass(frozen=True)
class YearCache:
    """Weather years that are held in memory, so that each is read and computed only once.

    Attributes:
        in_any_climate: The stored tables, which scenario-years with the same loads can share.
        in_this_climate: What one scenario-year has computed from them.
    """

    in_any_climate: dict[object, Any] = field(default_factory=dict)
    in_this_climate: dict[object, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Runtime:
    """What a stage may use to work faster or to show progress. None of it changes a result.

    Attributes:
        jobs: How many processes or threads to use, or None for one on each core.
        add_bar: Adds a progress bar.
        cache: A folder for files that are safe to delete.
        previous: Gives the asset's last value, if the same code made it from the same assets.
        identify: Hashes the code and the upstream values with the given settings and files. A piece
            of `previous` that has the same hash can be used again.
        spread: Works like `map`, in other processes or on a cluster.
        year_cache: Where stages keep the weather years for each other, if those fit in memory.
    """

    jobs: int | None = 1
    add_bar: AddBar = no_bar
    cache: Path | None = None
    previous: Callable[[], Any] = lambda: None
    identify: Callable[[Any, Sequence[Path]], str] = lambda _settings, _files: secrets.token_hex()
    spread: Spread = map
    year_cache: YearCache | None = None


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
    """The declaration of how one asset is computed, stored and checked.

    Its function and its checks get their arguments by name. A positional parameter is the upstream
    asset of that name. A keyword-only parameter is a setting or a list of files from `Needs`, or
    the `runtime`.

    Attributes:
        name: The asset's key.
        function: Computes the value.
        code_version: Raise it with any change that alters the results.
        needs: Gives the `Needs` for some settings and a partition, or None if those settings have
            no use for the asset.
        codec: How the value is stored.
        publish: Writes the value for users. ``publish(value, folder, runtime)`` returns the files.
        projections: Assembles the `ProjectionSet` that the function or a check takes as
            `projections`. Consecutive stages of a partition share it.
        partitioned: There is a value for each scenario-year.
        gathers: It takes its upstream assets from every scenario-year, as dictionaries, and the
            list of those that are `stale`.
        quick: It takes only a moment, so it runs first, even in a dry run, to find bad input early.
        shareable: Scenarios whose needs are equal in a target year can copy one build.
        large: With `shareable`, other target years share the build too, by hard links if possible.
        handed_on: The computed value equals the one that would be read back from the store, so
            later stages get it straight from memory.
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
        """Declare checks, as a decorator of the function that tests them.

        That function returns one `Verdict`, or verdicts by name, leaving out any check that does
        not apply. Beside the stage's arguments, it may take the stage's value, under the asset's
        name, and the `files` that were written.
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
    """A stage together with its arguments.

    `value_of` gives an upstream asset's value, and the stage's own once that is computed.
    `assembled` holds the latest `projections`, for the partition's next stages to share.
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
