"""The report, in a real browser."""

from dataclasses import replace

from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from cpval.testing.verdicts import Check
from cpval.validation.materials import Materials
from cpval.validation.plan import Plan
from cpval.validation.provenance import describe
from cpval.validation.report import write_report
from cpval.validation.validate import Validation

HOSTILE = "<img src=x onerror=document.title='owned'>"


def test_a_reviewer_can_read_and_filter_it(browser, tmp_path):
    def check(name, verdict, value, note=""):
        check = Check(f"g.table-1.{name}", verdict, 0.5, value, 0.1, note, "published", "g")
        return replace(check, claim="g.table-1", reason=note)

    checks = [check(f"cell-{i}", "agrees", 0.45 + i / 100) for i in range(8)]
    checks += [check("odd", "differs", 0.9, HOSTILE), check("bad", "fails", 0.1)]
    checks[0] = replace(checks[0], tolerance=None)
    materials = Materials.at(None, None)
    record = describe(["--only", "g"], Plan.of(["garch"], (), materials, None), materials)
    about = {"g": "A source"}, checks, {"g.table-1": "Its first table."}, record
    outcome = Validation("stored", "Stored.", False, 7, 1.0, {"R": "4.2"}, *about)
    write_report(outcome, tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())

    def shown():
        rows = browser.find_elements(By.CSS_SELECTOR, "section tbody tr")
        return [row.text for row in rows if row.is_displayed()]

    assert browser.find_element(By.ID, "outcome").text.startswith("1 of 10 checks fail.")
    for place, texts in {
        "record": ["R 4.2", "cpval validate --only g", record["corpus"], record["date"]],
        "differences": [HOSTILE],
        "not-run": ["Groups left out: variance", "Live R"],
        "g": ["Its first table."],
    }.items():
        assert all(text in browser.find_element(By.ID, place).text for text in texts), place
    assert browser.execute_script("return [...document.images].map(i => i.naturalWidth > 0)") == [
        True
    ]
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    Select(browser.find_element(By.ID, "verdict")).select_by_visible_text("differs")
    assert [row.split(maxsplit=5) for row in shown()] == [
        ["g.table-1.odd", "differs", "0.5", "0.9", "0.1", HOSTILE]
    ]
    Select(browser.find_element(By.ID, "verdict")).select_by_visible_text("all")
    browser.find_element(By.ID, "search").send_keys("cell-")
    assert len(shown()) == 8
    assert browser.get_log("browser") == []
