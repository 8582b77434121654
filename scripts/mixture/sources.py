"""The series with no change on which the mixture is fitted and its null laws are simulated."""

from functools import partial

from cpval.simulation.garch import Garch
from cpval.simulation.models import MODELS, Model
from cpval.simulation.twins.market import on_twins
from cpval.simulation.twins.twin import FITS

SEED = 20_261_224
#: Twins of every second real series. The validation reports on the others.
TWINS: dict[str, Model] = {f"{form}-twins": partial(on_twins, form, "fitted") for form in FITS}
TEXTBOOK: dict[str, Model] = MODELS | {
    "arch-strong": Garch(0.6, 0.4, 0),
    "garch-strong": Garch(0.017, 0.115, 0.868),
}
NULLS = TWINS | TEXTBOOK
