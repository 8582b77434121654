"""A user's own corpus: in Python, and through ``--suite``."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import cpval
from cpval.testing import Golden

#: A script, a suite and the file that R wrote for them.
SAMPLE = Path(__file__).parents[1] / "released" / "golden-v2"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the sample, as the working directory."""
    monkeypatch.chdir(shutil.copytree(SAMPLE, tmp_path / "project"))
    monkeypatch.setattr(sys, "path", sys.path[:])


@pytest.fixture
def without_r(project, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)


def peak():
    return runpy.run_path("suite.py")["PEAK"]


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new, 1), "utf-8")


FAULTS = [
    ("suite.py", "argmax()) + 1", "argmax())", "plain.position: R gives 3, Python 2"),
    ("suite.py", '"path": path', '"path": path + [0, 1, 0, 0]', "plain.path: .* at index 1"),
    ("suite.py", '"path": path', '"path": path * np.nan', "plain.path: .*Python nan"),
    ("suite.py", '"path": path', '"paths": path', "plain.path: The result has no path"),
    ("suite.py", "    y = ", "    raise SystemExit(0)\n    y = ", "plain: .*sys.exit"),
    ("suite.py", "0.3, -2.5", "0.3, -2.6", "plain: its inputs have changed"),
    ("suite.py", '"plain"', '"other"', "other: a new case; plain: no longer a case"),
    ("suite.py", "CASES)", "CASES, rtol={'paht': 0.1})", "no output paht"),
    ("peak.R", "power = 2", "power = 2.0", "peak.R has changed"),
    ("centred.R", "y - mean(y)", "y - median(y)", "centred.R has changed"),
]


@pytest.mark.usefixtures("without_r")
class TestWithoutR:
    def test_a_right_port_passes_in_any_folder(self, cli):
        peak().check()
        outcome = cli("validate", "--suite", "suite.py", "--json")
        assert (outcome.code, outcome.json["r"]) == (0, "stored")
        assert {check["verdict"] for check in outcome.json["checks"]} == {"agrees"}
        assert "suite.r.peak.plain.position" in {check["id"] for check in outcome.json["checks"]}

    @pytest.mark.parametrize(("name", "old", "new", "message"), FAULTS)
    def test_a_failure_names_the_case_the_output_and_the_place(self, cli, name, old, new, message):
        edit(name, old, new)
        with pytest.raises(AssertionError, match=message):
            peak().check()
        assert cli("validate", "--suite", "suite.py").code == 1

    def test_a_missing_or_damaged_file_is_no_pass(self, cli):
        Path("peak.json").write_text(Path("peak.json").read_text()[:500])
        with pytest.raises(cpval.InputError, match=r"peak\.json is damaged"):
            peak().check()
        Path("peak.json").unlink()
        with pytest.raises(AssertionError, match=r"does not exist\. Regenerate"):
            peak().check()
        assert cli("validate", "--suite", "suite.py").code == 1
        assert cli("fixtures", "regenerate", "--suite", "suite.py").code == 2

    def test_a_suite_gets_the_report_junit_provenance_and_baseline(self, cli):
        edit("suite.py", "    y = ", "    print('<b>busy</b>')\n    y = ")
        files = "--out", "out", "--junit", "junit.xml"
        first = cli("validate", "--suite", "suite.py", "--json", *files)
        record = first.json["provenance"]
        assert record["command"] == "cpval validate --suite suite.py --r stored"
        page = Path("out/report.html").read_text("utf-8")
        assert all(text in page for text in (record["corpus"], record["suites"]["suite.py"]))
        assert "listing" not in page
        cases = list(ElementTree.parse("junit.xml").iter("testcase"))
        assert len(cases) == len(first.json["checks"])
        Path("old.json").write_text(first.out)
        compared = "validate", "--suite", "suite.py", "--baseline", "old.json"
        assert cli(*compared, "--only", "peak").code == 0
        edit("suite.py", "ODD = Golden", "ODD = dict.fromkeys([]) and Golden")
        outcome = cli(*compared)
        assert outcome.code == 1
        assert "WORSE   suite.r.odd.provenance  agrees -> absent" in outcome.out

    @pytest.mark.parametrize(
        ("code", "message"),
        [
            ("x = 1", "defines no cpval.testing.Golden"),
            ("\n1 / 0", "ZeroDivisionError: division by zero (line 2 of bad.py)"),
            ("import sys; sys.exit(0)", "sys.exit(0)"),
            ("def (", "SyntaxError"),
        ],
    )
    def test_a_suite_that_cannot_be_used_is_bad_input(self, cli, code, message):
        Path("bad.py").write_text(code)
        outcome = cli("validate", "--suite", "bad.py")
        assert (outcome.code, outcome.out) == (2, "")
        assert message in outcome.err

    def test_importing_cpval_is_enough_and_loads_none_of_its_claims(self):
        code = "import sys, cpval; cpval.testing.Golden; cpval.testing.assert_conforms; "
        code += "sys.exit('cpval.validation' in sys.modules)"
        subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.live_r
@pytest.mark.usefixtures("r", "project")
class TestWithR:
    def test_an_edit_outdates_its_file_alone_until_it_is_regenerated(self, cli):
        def statuses(command):
            outcome = cli("fixtures", command, "--suite", "suite.py", "--json")
            return outcome.code, [each["status"] for each in outcome.json["files"]]

        assert statuses("check") == (0, ["current", "current"])
        edit("centred.R", "y - mean(y)", "2 * (y - mean(y))")
        assert statuses("check") == (1, ["outdated", "current"])
        assert cli("validate", "--suite", "suite.py", "--r", "live").code == 1
        assert statuses("regenerate")[1][0] == "rewritten"
        assert statuses("regenerate") == (0, ["current", "current"])
        with pytest.raises(AssertionError, match="statistic: R gives"):
            peak().check()

    def test_a_failure_in_r_or_a_foreign_file_loses_nothing(self):
        before = Path("peak.json").read_bytes()
        edit("peak.R", "  path <-", "  if (power == 1) stop('not this')\n  path <-")
        with pytest.raises(cpval.RError, match=r"peak\.json, case absolute: .*not this"):
            peak().regenerate()
        assert Path("peak.json").read_bytes() == before
        with pytest.raises(cpval.InputError, match="not replaced"):
            Golden("suite.py", sum, "sum", {"one": {"x": 1}}).regenerate()

    def test_random_outputs_repeat_and_packages_are_recorded(self):
        code = "function(n) zoo::rollmean(rnorm(n), 2)"
        golden = Golden("new/drawn.json", lambda n: np.zeros(n - 1), code, {"five": {"n": 5}})
        assert [golden.regenerate().status, golden.regenerate().status] == ["rewritten", "current"]
        assert [*json.loads(golden.path.read_text())["provenance"]["packages"]] == ["zoo"]

    @pytest.mark.parametrize("ours", [np.cumsum, np.add.accumulate, lambda data: data.cumsum()])
    def test_python_may_have_another_name_for_the_data_and_gets_an_array(self, ours):
        golden = Golden("sums.json", ours, "function(x) cumsum(x)", {"a": {"x": [1.5, 2]}})
        golden.regenerate()
        golden.check()

    def test_a_function_that_changes_its_argument_changes_no_case(self):
        def ours(x):
            x -= x.mean()
            return x

        golden = Golden("c.json", ours, "function(x) x - mean(x)", {"a": {"x": np.arange(3.0)}})
        golden.regenerate()
        golden.check()
        golden.check()
