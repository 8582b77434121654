import json
import re
import shutil
import subprocess

import pytest

from cpval import InputError, RFunction
from cpval.validation import bundle
from cpval.validation.claims import GROUPS
from cpval.validation.materials import Materials
from cpval.validation.plan import Plan


def goldens(*only, folder=None):
    return list(Plan.of(only, (), Materials.at(None, None), folder).goldens.values())


@pytest.mark.parametrize("name", GROUPS)
def test_every_file_is_from_todays_scripts_and_cases(name):
    files = goldens(name)
    assert sorted(each.path for each in files) == sorted((bundle.GOLDEN / name).iterdir())
    assert {each.path.name: each.staleness() for each in files if each.staleness()} == {}


@pytest.mark.live_r
class TestLive:
    @pytest.fixture
    def review(self, r, tmp_path):
        shutil.copytree(bundle.GOLDEN / "garch", tmp_path / "garch")
        names = "garch.r.inclan-tiao", "garch.r.listing-statistics"
        return lambda rewrite=False: [
            each.regenerate() if rewrite else each.review()
            for each in goldens(*names, folder=tmp_path)
        ]

    @pytest.mark.parametrize("name", Plan.of((), (), Materials.at(None, None), None).goldens)
    def test_the_corpus_has_not_drifted(self, r, cli, name):
        outcome = cli("fixtures", "check", "--only", name)
        assert outcome.code == 0, outcome.out + outcome.err

    def test_drift_and_staleness_are_found_and_repaired(self, review, tmp_path):
        path = tmp_path / "garch" / "inclan-tiao.json"
        path.unlink()
        review(rewrite=True)
        original = path.read_bytes()
        document = json.loads(original)
        document["cases"]["short"]["outputs"]["path"][3] += 1e-6
        document["provenance"]["scripts"]["cusum.R"] = "0"
        path.write_text(json.dumps(document))
        report = review()[0]
        assert report.status == "outdated"
        assert [change.split(":")[0] for change in report.changes] == ["stale provenance", "short"]
        assert review(rewrite=True)[0].changes == report.changes
        assert path.read_bytes() == original

    def test_the_listings_outputs_outlive_its_absence(self, review, tmp_path):
        name = "garch/listing-statistics.json"
        assert review(rewrite=True)[1].status == "skipped"
        assert (tmp_path / name).read_bytes() == (bundle.GOLDEN / name).read_bytes()

    def test_a_newer_file_is_never_overwritten(self, review, tmp_path):
        path = tmp_path / "garch" / "inclan-tiao.json"
        path.write_text(newer := re.sub(r'(format_version": )\d', r"\g<1>99", path.read_text()))
        with pytest.raises(InputError, match="version 99"):
            review(rewrite=True)
        assert path.read_text() == newer

    def test_a_file_replays_with_rscript_alone(self, r):
        command = ["Rscript", bundle.REFERENCE_R / "replay.R", bundle.GOLDEN / "garch/cusum.json"]
        assert "same    ordinary" in subprocess.check_output(command, text=True)


#: The scripts that define a name which the function uses, directly or not.
USED = """function(name, scripts) {
  code <- unlist(lapply(scripts, parse, keep.source = FALSE), use.names = FALSE)
  homes <- rep(basename(scripts), vapply(scripts, function(file) length(parse(file)), 0))
  defined <- vapply(code, function(line) as.character(line[[2]])[1], "")
  reached <- name
  repeat {
    more <- union(reached, unlist(lapply(code[defined %in% reached], function(line) {
      codetools::findGlobals(as.function(list(line[[3]])))
    })))
    if (length(more) == length(reached)) return(as.list(unique(homes[defined %in% reached])))
    reached <- more
  }
}"""


@pytest.mark.live_r
@pytest.mark.filterwarnings("ignore::cpval.RWarning")
def test_each_file_depends_only_on_the_scripts_that_it_uses(r):
    unused = {}
    for golden in goldens():
        used = RFunction(USED)(golden.suite.function, [*map(str, golden.r_function.scripts)])
        unused[golden.path] = {script.name for script in golden.r_function.scripts} - set(used)
    assert {name: scripts for name, scripts in unused.items() if scripts} == {}
