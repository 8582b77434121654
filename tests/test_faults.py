import pytest

from faults.__main__ import ROOT, load_faults


@pytest.mark.parametrize("fault", load_faults(), ids=lambda fault: fault.name)
def test_each_fault_still_fits_the_source(fault):
    source = (ROOT / "cpval" / fault.file).read_text("utf-8")
    compile(planted := fault.planted(source), fault.file, "exec")
    assert planted != source
