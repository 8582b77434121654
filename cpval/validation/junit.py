"""The validation as JUnit XML, for CI servers."""

from pathlib import Path
from xml.etree import ElementTree

from cpval.core.files import write_atomically
from cpval.testing.verdicts import Check
from cpval.validation.outcome import Validation, tally

#: A listed difference is an expected failure, which JUnit tools represent as a skip.
_TAGS = {"fails": "failure", "skipped": "skipped", "differs": "skipped"}


def write_junit(validation: Validation, path: Path) -> None:
    """Write a test suite for each claim, and a test case for each check."""
    totals = _totals(validation.checks) | {"time": str(validation.seconds)}
    del totals["skipped"]  # Jenkins's schema, junit-10.xsd, allows it only on each suite.
    root = ElementTree.Element("testsuites", totals, name="cpval validate")
    for claim, checks in validation.by_claim().items():
        suite = ElementTree.SubElement(root, "testsuite", _totals(checks), name=claim)
        for check in checks:
            case = ElementTree.SubElement(suite, "testcase", classname=claim, name=_text(check.id))
            if tag := _TAGS.get(check.verdict):
                message = _text(check.describe())
                ElementTree.SubElement(case, tag, type=check.verdict, message=message)
    ElementTree.indent(root)
    write_atomically(path, ElementTree.tostring(root, "unicode") + "\n")


def _totals(checks: list[Check]) -> dict[str, str]:
    count = tally(checks)
    skipped = count["skipped"] + count["differs"]
    totals = {"tests": len(checks), "failures": count["fails"], "errors": 0, "skipped": skipped}
    return {name: str(total) for name, total in totals.items()}


def _text(text: str) -> str:
    """Replace control characters with spaces, since XML cannot represent most of them."""
    return "".join(c if c.isprintable() else " " for c in text)
