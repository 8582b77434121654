from . import strategies as strategies
from .assertions import (
    assert_batch_equals_streaming as assert_batch_equals_streaming,
    assert_no_look_ahead as assert_no_look_ahead,
    assert_size as assert_size,
    assert_unit_free as assert_unit_free,
)
from .conformance import assert_conforms as assert_conforms
from .disagreement import (
    Disagreement as Disagreement,
    assert_agrees_with_r as assert_agrees_with_r,
    find_disagreement as find_disagreement,
)
from .golden import FileReport as FileReport, Golden as Golden
from .worst import WorstNull as WorstNull, find_worst_null as find_worst_null
