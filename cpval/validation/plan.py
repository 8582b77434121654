"""What a run covers: cpval's own claims and suites, or a user's `Golden` objects."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, Self

from cpval.core.errors import InputError
from cpval.core.user_code import load, loading
from cpval.testing.golden import Golden
from cpval.validation import bundle
from cpval.validation.claims import GROUPS, load_groups
from cpval.validation.corpus import SuiteGolden
from cpval.validation.materials import Materials
from cpval.validation.suites import Claim, Suite


@dataclass(frozen=True)
class Plan:
    """The claims and golden files to run, each by its full name, such as ``garch.r.cusum``.

    Attributes
    ----------
    folder, golden
        The folder of cpval's own corpus, and a function that gives any suite's file in it.
    files
        The user's Python files, if the plan is theirs. Each is a group.
    groups, about
        The title of each group, and a sentence for each claim and golden file.
    left_out, in_part
        The groups of which nothing is run, and those of which only a part is.
    """

    folder: Path
    golden: Callable[[Suite], SuiteGolden]
    files: Sequence[Path]
    groups: dict[str, str] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    goldens: dict[str, Golden] = field(default_factory=dict)
    about: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    in_part: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, only: Sequence[str], files: Sequence[Path], materials: Materials, folder: Path | None
    ) -> Self:
        """The plan for the options ``--only``, ``--suite`` and ``--golden``."""
        if files and folder:
            raise InputError("`golden` is a copy of cpval's corpus, so it cannot go with `suite`")
        # Importing a group takes time, so only those that can match are loaded.
        prefixes = {name.partition(".")[0] for name in only}
        groups = [] if files else load_groups(sorted(prefixes) if prefixes <= {*GROUPS} else ())
        homes = {suite: group.name for group in groups for suite in group.suites}
        corpus = folder or bundle.GOLDEN
        plan = cls(corpus, cache(lambda s: SuiteGolden(homes[s], s, materials, corpus)), files)
        for file in files:
            plan._add_file(file)
        for group in groups:
            plan.groups[group.name] = group.title
            for claim in group.claims:
                name = f"{group.name}.{claim.name}"
                plan.claims[name], plan.about[name] = claim, claim.about
            for suite in group.suites:
                name = f"{group.name}.r.{suite.name}"
                plan.goldens[name], plan.about[name] = plan.golden(suite), group.about[suite.name]
        return plan._narrowed(only) if only else plan

    @property
    def packages(self) -> list[str]:
        """The R packages that cpval's own suites in the plan need."""
        ours = (each for each in self.goldens.values() if isinstance(each, SuiteGolden))
        return sorted({name for each in ours for name in each.suite.packages})

    def _add_file(self, file: Path) -> None:
        if not file.is_file():
            raise InputError(f"the suite {file} does not exist")
        with loading(file):
            names = vars(load(file))
        if not (goldens := dict.fromkeys(_goldens_in([*names.values()], depth=3))):
            raise InputError(f"{file} defines no cpval.testing.Golden at its top level")
        group = _unused(file.stem.replace(".", "-"), self.groups)
        self.groups[group] = (names["__doc__"] or file.name).strip().partition("\n")[0]
        for golden in goldens:
            name = _unused(f"{group}.r.{golden.path.stem}", self.goldens)
            ours = getattr(golden.function, "__name__", "function")
            self.goldens[name] = golden
            self.about[name] = f"Python's {ours} against R's {golden.r_function.__name__}."

    def _narrowed(self, only: Sequence[str]) -> Self:
        chosen = {name for wanted in only for name in self._matching(wanted)}
        used = {name.partition(".")[0] for name in chosen}
        partly = {name.partition(".")[0] for name in self.about.keys() - chosen}
        return replace(
            self,
            groups={name: title for name, title in self.groups.items() if name in used},
            claims={name: claim for name, claim in self.claims.items() if name in chosen},
            goldens={name: golden for name, golden in self.goldens.items() if name in chosen},
            about={name: sentence for name, sentence in self.about.items() if name in chosen},
            left_out=[name for name in (self.groups if self.files else GROUPS) if name not in used],
            in_part=sorted(used & partly),
        )

    def _matching(self, wanted: str) -> list[str]:
        """A whole group, or the claims and suites of that name, with or without their prefix."""
        if wanted in self.groups:
            return [name for name in self.about if name.startswith(f"{wanted}.")]
        for matches in (
            [name for name in self.about if name == wanted],
            [name for name in self.about if wanted in _short_names(name)],
        ):
            if matches:
                return matches
        known = [*self.groups, *self.about, *(n for name in self.about for n in _short_names(name))]
        near = get_close_matches(wanted, dict.fromkeys(known), 3) or [*self.groups]
        raise InputError(
            f"`only` names no group, claim or suite: {wanted!r}; try {', '.join(near)}"
        )


def _short_names(name: str) -> list[str]:
    """``garch.r.cusum`` may also be given as ``cusum``, ``garch.cusum`` or ``garch/cusum``."""
    group, _, rest = name.partition(".")
    rest = rest.removeprefix("r.")
    return [rest, f"{group}.{rest}", f"{group}/{rest}"]


def _goldens_in(value: Any, depth: int) -> Iterator[Golden]:
    """Each `Golden` in a value, or in its lists and dicts down to that depth."""
    if isinstance(value, Golden):
        yield value
    elif depth and isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _goldens_in(item, depth - 1)


def _unused(name: str, taken: Mapping[str, object]) -> str:
    """The name, with a number added if another file or function already has it."""
    numbered = (name, *(f"{name}-{number}" for number in range(2, len(taken) + 2)))
    return next(each for each in numbered if each not in taken)
