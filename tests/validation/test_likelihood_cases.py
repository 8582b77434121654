"""The golden cases of the default mixture reach what they are there for, whatever its weights."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from cpval.models.mixture.innovations import Innovations
from cpval.models.mixture.mixture import VERSIONS, load_mixture
from cpval.models.mixture.model import Model
from cpval.retrospective.likelihood import change, evidence
from cpval.retrospective.likelihood.evidence import likelihoods
from cpval.retrospective.likelihood.search import clean_innovations
from cpval.sequential.volatility.filter import ChangeFilter
from cpval.testing.golden_file import GoldenFile
from cpval.testing.verdicts import CannotCheckError
from cpval.validation import bundle
from cpval.validation.claims import load_groups
from cpval.validation.corpus import SuiteGolden
from cpval.validation.materials import Materials

(GROUP,) = load_groups(["calibration"])
SUITES = {suite.name: suite for suite in GROUP.suites}
FOLDER = bundle.GOLDEN / "calibration"


def outputs(suite, name):
    cases = GoldenFile.read(FOLDER / f"{suite}.json").cases
    return {label: np.ravel(case["outputs"][name]).tolist() for label, case in cases.items()}


@pytest.mark.parametrize("change", ["rise", "fall"])
def test_each_kind_of_model_has_all_the_weight_in_a_case(change):
    cases, mixture = GoldenFile.read(FOLDER / "one-model-2.json").cases, load_mixture(2)
    gjr, egarch, figarch = (
        Model(*mixture.models[cases[f"{series}-{change}"]["inputs"]["number"]])
        for series in ("gjr", "egarch", "figarch")
    )
    assert (gjr.gamma > 0, gjr.power, egarch.power, figarch.slow > 0) == (True, 2, 1, True)
    cuts = outputs("one-model-2", "cuts")
    assert all(cuts[name] for name in cuts if name.endswith(change))


@pytest.mark.parametrize("change", ["rise", "fall"])
def test_each_kind_of_model_has_weight_when_the_monitor_meets_a_change(change):
    cases, mixture = GoldenFile.read(FOLDER / "volatility-2.json").cases, load_mixture(2)
    kinds = {
        "gjr": mixture.column("gamma") > 0,
        "egarch": mixture.column("power") == 1,
        "figarch": mixture.column("slow") > 0,
    }
    for series, kind in kinds.items():
        inputs = cases[f"{series}-{change}"]["inputs"]
        logs = likelihoods(clean_innovations(np.array(inputs["x"][: inputs["m"]])), mixture)
        assert softmax(logs[: len(kind), 0] + np.log(mixture.monitor.prior))[kind].sum() > 0.1, (
            series
        )


def test_the_searchs_own_models_have_weight_in_a_case():
    x, mixture = (
        GoldenFile.read(FOLDER / "regimes-2.json").cases["slow"]["inputs"]["x"],
        load_mixture(2),
    )
    logs = likelihoods(clean_innovations(np.array(x)), mixture)
    weights = softmax(logs[:, 0] + np.log(mixture.search.null_prior))
    assert weights[len(mixture.models) :].sum() > 0.5


def inputs_of(suite, version):
    file = FOLDER / (f"{suite}.json" if version == 1 else f"{suite}-{version}.json")
    return {name: case["inputs"] for name, case in GoldenFile.read(file).cases.items()}


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("case", ["clustering-begins", "clustering-ends"])
def test_a_model_that_counts_in_the_end_is_far_behind_at_first(version, case):
    e = clean_innovations(np.array(inputs_of("evidence", version)[case]["x"]))
    e, search = e / np.sqrt(np.mean(e**2)), load_mixture(version).search
    first, whole = (evidence.layers(part, search.models, 3.0) for part in (e[:1000], e))
    behind = (first < first.max(axis=0) - 16).all(axis=1)
    assert softmax(whole, axis=0)[behind].sum(axis=0).max() > 0.9


@pytest.mark.parametrize("version", VERSIONS)
def test_no_break_is_less_likely_than_the_floor_in_a_case(version):
    x = np.array(inputs_of("evidence", version)["many-breaks"]["x"])
    none, _, more = likelihoods(clean_innovations(x), load_mixture(version)).max(axis=0)
    assert none - more < np.log(evidence._TINY)


def dating(version, case):
    """For a case: the model, the levels, the densities, and the likelihood before each day."""
    inputs = inputs_of("large-change", version)[case]
    e, variances = change.spanning(clean_innovations(np.array(inputs["x"])))
    model = load_mixture(version).search.placing_model(inputs["number"])
    return model, variances, *change._forward(e, model, variances)[:2]


@pytest.mark.parametrize("version", VERSIONS)
def test_the_dating_reaches_its_floor_in_a_case(version):
    _, levels, densities, before = dating(version, "floor")
    exact = logsumexp(np.log(densities).reshape(-1, levels.size).sum(axis=0), b=1 / levels.size)
    assert before[-1] > exact + 100


@pytest.mark.parametrize("version", VERSIONS)
def test_the_dating_stops_early_in_a_case(version):
    model, levels, densities, before = dating(version, "steep-rise")
    after = change._backward(densities)[1]
    profile = before + after
    forgotten = load_mixture(version).search.forgotten * levels.min() / levels.max()
    stop = profile.argmax() + int(np.ceil(np.log(forgotten) / np.log(model.beta)))
    assert stop < len(profile) - 1


@pytest.mark.parametrize("version", VERSIONS)
def test_the_grid_is_cut_short_at_either_end_and_returns_are_clipped_in_a_case(version):
    cases = inputs_of("beyond-grid", version)
    above, below = (clean_innovations(np.array(cases[name]["x"])) for name in ("above", "below"))
    assert np.ptp(np.log(change.spanning(above)[0] / above)) > 1
    scaled, variances = change.spanning(below)
    assert np.mean(scaled[:30] ** 2) < variances.min()


@pytest.mark.parametrize("version", VERSIONS)
def test_the_monitor_leaves_out_changes_in_the_cases_where_r_follows_all(version):
    for inputs in inputs_of("unmerged", version).values():
        x, m = np.array(inputs["x"]), inputs["m"]
        whitening, training = Innovations.learn(x[:m])
        change_filter = ChangeFilter.trained(load_mixture(version), training)
        change_filter.advance(whitening.advance(x[m:]), 1e100)
        assert (change_filter.snapshot()["cells"][3] == 0).mean() > 0.25


def test_the_monitors_cases_have_every_signal():
    assert len(outputs("volatility-2", "alarms")["up-and-down"]) >= 2
    rose = outputs("alarms-2", "events.rose")
    assert (rose["no-change"], set(rose["restarts"]), 0 in rose["stale"]) == ([], {0, 1}, True)
    assert outputs("alarms-2", "storm_events.alarm")["restarts"]
    assert {100, 153, 202} <= set(outputs("alarms-2", "jump_events.jump")["jumps"])


def test_the_searchs_cases_have_their_breaks():
    counts = {name: len(found) for name, found in outputs("breaks-2", "positions").items()}
    assert (counts["no-change"], counts["four-breaks"]) == (0, 4)
    assert min(counts["rise"], counts["fall"], counts["stale"]) > 0


@pytest.mark.parametrize("suite", ["portfolio-alarms-2", "portfolio-regimes-2"])
def test_the_corrections_disagree(suite):
    none, bonferroni, fdr = (outputs(suite, f"{k}.found") for k in ("none", "bonferroni", "fdr"))
    assert none != bonferroni != fdr != none


@pytest.mark.parametrize("name", ["volatility", "volatility-2"])
def test_any_change_in_a_mixtures_file_fails_a_check(name, tmp_path, monkeypatch):
    suite = SUITES[name]
    path = suite.data_files["mixture_file"]
    copy = tmp_path.resolve() / path.relative_to(bundle.PACKAGE)
    copy.parent.mkdir(parents=True)
    shutil.copy(path, copy)
    monkeypatch.setattr(bundle, "PACKAGE", tmp_path.resolve())
    suite = replace(suite, data_files={"mixture_file": copy})
    golden = SuiteGolden("calibration", suite, Materials.at(None, None))
    golden.check()
    copy.write_text(path.read_text("utf-8").replace("9", "8", 1), "utf-8")
    assert [check.id for check in golden.checks() if check.verdict != "agrees"] == ["mixture_file"]
    assert golden.staleness() == ["stale provenance: mixture_file has changed"]


def test_a_users_file_from_before_the_mixture_was_data_is_skipped(tmp_path):
    document = json.loads((FOLDER / "alarms.json").read_text("utf-8"))
    del document["provenance"]["data_files"]
    (tmp_path / "calibration").mkdir()
    (tmp_path / "calibration" / "alarms.json").write_text(json.dumps(document))
    golden = SuiteGolden("calibration", SUITES["alarms"], Materials.at(None, None), tmp_path)
    with pytest.raises(CannotCheckError, match="too old"):
        golden.checks()


@pytest.mark.parametrize(("script", "verdict"), [("an older one", "skipped"), (None, "fails")])
def test_only_an_output_of_an_older_reference_is_excused(tmp_path, script, verdict):
    document = json.loads((FOLDER / "alarms.json").read_text("utf-8"))
    document["provenance"]["scripts"] |= {"alarms.R": script} if script else {}
    outputs = next(iter(document["cases"].values()))["outputs"]
    outputs["volatility"] *= 2
    outputs["evidence"] *= 2
    (tmp_path / "calibration").mkdir()
    (tmp_path / "calibration" / "alarms.json").write_text(json.dumps(document))
    checks = SuiteGolden(
        "calibration", SUITES["alarms"], Materials.at(None, None), tmp_path
    ).checks()
    found = {c.id.partition(".")[2]: c.verdict for c in checks if c.verdict != "agrees"}
    assert found == {"volatility": verdict, "evidence": "fails"}


@pytest.mark.live_r
@pytest.mark.parametrize("installed", [False, True])
def test_a_replay_finds_the_mixture(r, installed, tmp_path):
    scripts = bundle.REFERENCE_R
    if installed:
        scripts = shutil.copytree(scripts, tmp_path / "cpval" / "_bundled" / "reference_r")
        shutil.copytree(bundle.PACKAGE / "models/mixture", tmp_path / "cpval/models/mixture")
    command = ["Rscript", scripts / "replay.R", FOLDER / "regimes-law-2.json"]
    assert "same    n250" in subprocess.check_output(command, text=True)
