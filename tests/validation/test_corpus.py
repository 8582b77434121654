import json
import shutil
import subprocess
from dataclasses import replace

import pytest

from cpval import InputError
from cpval.validation import bundle
from cpval.validation.claims import GROUPS, load_groups
from cpval.validation.corpus import Corpus, staleness
from cpval.validation.golden import Golden, golden_path
from cpval.validation.materials import Materials


@pytest.mark.parametrize("name", GROUPS)
def test_every_file_is_from_todays_scripts_and_cases(name):
    (group,) = load_groups([name])
    paths = [golden_path(bundle.GOLDEN, name, suite) for suite in group.suites]
    assert sorted(paths) == sorted((bundle.GOLDEN / name).iterdir())
    for suite, path in zip(group.suites, paths, strict=True):
        assert list(staleness(suite, Golden.read(path))) == []


@pytest.mark.live_r
class TestLive:
    @pytest.fixture
    def review(self, r, tmp_path):
        (group,) = load_groups(["garch"])
        names = ("inclan-tiao", "listing-statistics")
        group = replace(group, suites=[suite for suite in group.suites if suite.name in names])
        shutil.copytree(bundle.GOLDEN / "garch", tmp_path / "garch")
        corpus = Corpus(tmp_path, r, Materials.at(None, None))
        return lambda rewrite=False: corpus.review([group], rewrite=rewrite)

    @pytest.mark.parametrize("name", GROUPS)
    def test_the_corpus_has_not_drifted(self, r, cli, name):
        outcome = cli("fixtures", "check", "--only", name)
        assert outcome.code == 0, outcome.out + outcome.err

    def test_drift_and_staleness_are_found_and_repaired(self, review, tmp_path):
        path = tmp_path / "garch" / "inclan-tiao.json"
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
        path.write_text(newer := path.read_text().replace('version": 1', 'version": 99'))
        with pytest.raises(InputError, match="version 99"):
            review(rewrite=True)
        assert path.read_text() == newer

    def test_a_file_replays_with_rscript_alone(self, r):
        command = ["Rscript", bundle.REFERENCE_R / "replay.R", bundle.GOLDEN / "garch/cusum.json"]
        assert "same    ordinary" in subprocess.check_output(command, text=True)
