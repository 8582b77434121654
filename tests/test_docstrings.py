"""Every public docstring can be read alone, and `help(cpval)` leads to every public name.

To check one object, give part of its name: ``pytest tests/test_docstrings.py -k find_regimes``.
"""

import dataclasses
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString, get_doc_object
from numpydoc.validate import validate

import cpval
import cpval.testing
from cpval.core.results import INTERNAL, Result

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"

# numpydoc's checks: https://numpydoc.readthedocs.io/en/latest/validation.html
LAYOUT = {"GL06", "GL07", "GL08", "SS01", "SS03", "SS06"}  # Known sections, a one-line summary.
PARAMETERS = {"PR01", "PR02", "PR07", "PR10"}  # Each is described. Its type is in the signature.
RETURNS = {"RT01", "RT02", "RT03", "YD01"}
SEE_ALSO = {"SA04"}  # Each entry says why to look there.

#: Methods that only cpval calls. The reference omits them too.
PLUMBING = {"from_state", "to_state", "of", "resampling"}
#: Classes that a function returns, although they do not derive from `Result`.
RETURNED = (cpval.BetaTwin, cpval.CommonMove, cpval.Twin)
#: The names of tests, searches and monitors; and of estimators.
DETECTOR = re.compile(r"\w+_test|find_(breaks|regimes)|\w+Monitor|(monitor|retest)_series")
ESTIMATOR = re.compile(r"fit_\w+")

EXPORTED = {name: getattr(each, name) for each in (cpval, cpval.testing) for name in each.__all__}
del EXPORTED["testing"]


def public_methods():
    """Each public method of an exported class, once, under the class that defines it."""
    for cls in filter(inspect.isclass, EXPORTED.values()):
        for name in set(dir(cls)) - PLUMBING:
            member = inspect.getattr_static(cls, name)
            member = getattr(member, "__func__", member)
            if inspect.isfunction(member) and not name.startswith("_"):
                yield member.__qualname__, member


PUBLIC = EXPORTED | dict(sorted(public_methods(), key=lambda item: item[0]))


def sections(thing):
    return NumpyDocString(inspect.cleandoc(thing.__doc__ or ""))


def is_error(thing):
    return inspect.isclass(thing) and issubclass(thing, Exception)


def is_result(thing):
    return inspect.isclass(thing) and (issubclass(thing, Result) or thing in RETURNED)


def resolves(name, owner=None):
    """Whether the name is exported, a member of an export or of `owner`, or a full import path."""
    first, *rest = name.removeprefix("cpval.").removeprefix("testing.").split(".")
    if first in EXPORTED:
        return all(part in members(EXPORTED[first]) for part in rest)
    if not rest:
        return owner is not None and first in members(owner)
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def members(cls):
    return {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}


def owner_of(thing):
    """The class itself, the class that defines a method, or None for a function."""
    if inspect.isclass(thing):
        return thing
    return getattr(inspect.getmodule(thing), thing.__qualname__.rpartition(".")[0], None)


def numpydoc_problems(thing):
    checks = LAYOUT | RETURNS | SEE_ALSO
    if sections(thing)["Parameters"] or not (is_result(thing) or is_error(thing)):
        checks |= PARAMETERS
    errors = validate(get_doc_object(thing))["errors"]
    return [f"{code}: {message}" for code, message in errors if code in checks]


def attribute_problems(cls):
    """A result's fields are described by its own docstring, or by that of an exported base."""

    def described(each):
        entries = sections(each)["Attributes"] + sections(each)["Parameters"]
        return {name for entry in entries if entry.desc for name in entry.name.split(", ")}

    bases = [base for base in cls.__mro__[1:] if base in EXPORTED.values()]
    fields = {each.name for each in dataclasses.fields(cls) if each.metadata != INTERNAL}
    missing = fields.difference(*map(described, [cls, *bases]))
    return [
        *(f"field {name} is not described" for name in sorted(missing) if name[0] != "_"),
        *(f"attribute {name} does not exist" for name in sorted(described(cls) - members(cls))),
    ]


def has_example(thing):
    """A method needs no example of its own if its class's example calls it."""
    owner = owner_of(thing)
    shared = "".join(sections(owner)["Examples"]) if owner else ""
    return ">>> " in "".join(sections(thing)["Examples"]) or f".{thing.__name__}(" in shared


def problems(thing):
    """All that a public object's docstring lacks."""
    found, doc, name = numpydoc_problems(thing), sections(thing), thing.__qualname__
    if is_result(thing):
        found += attribute_problems(thing)
    if not is_error(thing) and not has_example(thing):
        found.append("no example")
    if DETECTOR.fullmatch(name) or ESTIMATOR.fullmatch(name):
        found += [f"no {title}" for title in ("See Also", "References") if not doc[title]]
    if DETECTOR.fullmatch(name) and not re.search(r"null\s+hypothesis", thing.__doc__ or ""):
        found.append("no null hypothesis")
    related = [other for entry, _ in doc["See Also"] for other, _ in entry]
    unknown = [other for other in related if not resolves(other, owner_of(thing))]
    return found + [f"See Also names {other}, which does not exist" for other in unknown]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    if found := problems(PUBLIC[name]):
        pytest.fail("\n".join([f"{name} in {PUBLIC[name].__module__}", *found]), pytrace=False)


COMPLETE = """Test for a change.

The null hypothesis is that there is none.

Parameters
----------
x
    Returns.

Returns
-------
float
    The p-value.

See Also
--------
find_regimes : Finds several changes.

References
----------
A paper.

Examples
--------
>>> 1
1
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("a change.", "a\nchange.", ["SS06"]),
        ("null hypothesis", "idea", ["no null hypothesis"]),
        ("x\n    Returns.", "y\n    Returns.", ["PR01", "PR02"]),
        ("    Returns.\n", "", ["PR07"]),
        ("Returns\n-------\nfloat\n    The p-value.\n\n", "", ["RT01"]),
        ("    The p-value.\n", "", ["RT03"]),
        ("find_regimes", "find_all", ["See Also names find_all, which does not exist"]),
        ("find_regimes", "Breaks.draw", ["See Also names Breaks.draw, which does not exist"]),
        (" : Finds several changes.", "", ["SA04"]),
        ("See Also\n--------\nfind_regimes : Finds several changes.\n\n", "", ["no See Also"]),
        ("References\n----------\nA paper.\n\n", "", ["no References"]),
        (">>> 1\n", "", ["no example"]),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, list) else "",
)
def test_each_omission_is_noticed(old, new, expected):
    def toy_test(x):
        return x

    toy_test.__qualname__, toy_test.__doc__ = "toy_test", COMPLETE.replace(old, new)
    assert [each.partition(":")[0] for each in problems(toy_test)] == expected


def test_a_field_that_is_undescribed_or_gone_is_noticed():
    toy = dataclasses.make_dataclass("Toy", ["pvalue", "position"], bases=(Result,))
    toy.__doc__ = "A result.\n\nAttributes\n----------\npvalue, date\n    Of the test."
    expected = ["field position is not described", "attribute date does not exist"]
    assert attribute_problems(toy) == expected


def test_help_names_only_real_things_and_all_that_users_call():
    named = set(re.findall(r"(?<!`)`([\w.]+)`(?!`)", cpval.__doc__))
    assert named - set(cpval.__all__) == set()
    unnamed = [EXPORTED[name] for name in set(cpval.__all__) - named]
    assert [each for each in unnamed if not is_result(each) and not is_error(each)] == []


def test_help_and_the_reference_open_with_the_same_names():
    opening = cpval.__doc__.partition("Start here")[2].partition(">>>")[0]
    entries = re.findall(r"^::: cpval\.(\w+)", (REFERENCE / "index.md").read_text("utf-8"), re.M)
    assert re.findall(r"(?<!`)`(\w+)`", opening) == entries


def test_a_superseded_name_gives_its_replacement_in_its_first_line():
    page = (REFERENCE / "compatibility.md").read_text("utf-8")
    replacements = dict(re.findall(r"^\| \[`(\w+)`\S+ \| \[`(\w+)`", page, re.M))
    assert {"find_breaks", *re.findall(r"^::: cpval\.(\w+)", page, re.M)} <= set(replacements)
    for old, new in replacements.items():
        assert f"`{new}`" in EXPORTED[old].__doc__.splitlines()[0]
        assert new in EXPORTED.keys() - replacements.keys()
