"""The text output of ``cpval validate``, and of its comparison with a baseline."""

from dataclasses import replace

from cpval.cli.flags import as_flags
from cpval.cli.terminal import say, say_table
from cpval.testing.verdicts import VERDICTS
from cpval.validation.baseline import Change
from cpval.validation.outcome import Validation, tally

_MOST_CHANGES = 20
_NEEDS = "`data`", "`thesis_code`", "`golden`", "`simulations`"


def needs_as_flags(text: str) -> str:
    """Spell as a flag each parameter that a skipped check can need.

    `as_flags` on the whole text would also alter a quoted message, such as pandas's on `dayfirst`.
    """
    for parameter in _NEEDS:
        text = text.replace(parameter, as_flags(parameter))
    return text


def for_command_line(validation: Validation) -> Validation:
    """The validation as every output of the command shows it: with flags in place of parameters."""
    checks = [
        replace(check, needs=needs_as_flags(check.needs), note=needs_as_flags(check.note))
        if check.needs
        else check
        for check in validation.checks
    ]
    return replace(validation, checks=checks)


def say_validation(validation: Validation, *, verbose: bool) -> None:
    """Print a line for each claim, each failure in full, and the summary."""
    claims = validation.by_claim()
    width = max(map(len, claims), default=0)
    for name, checks in claims.items():
        counts = ", ".join(f"{n} {verdict}" for verdict, n in tally(checks).items() if n)
        departed = sum(check.evidence == "departed" for check in checks)
        counts += f"; {departed} with a departure" * bool(departed)
        reason = f"  {checks[0].note}" * (len(checks) == 1 and checks[0].verdict == "skipped")
        say(f"{name:{width}}  {counts}{reason}")
    say()
    if shown := [check for check in validation.checks if verbose or check.verdict == "fails"]:
        for check in shown:
            say(f"{check.verdict:8}{check.id}  {check.describe()}")
        say()
    if validation.limits:
        say("Limits, which are rates measured outside a promise and are no checks:")
        for limit in validation.limits:
            say(f"{'limit':8}{limit.id}  {limit.describe()}")
        say()
    total = validation.count()
    groups = [[name, *validation.count(name).values()] for name in validation.groups]
    say_table(["group", *VERDICTS], [*groups, ["all", *total.values()]])
    say()
    if not validation.provenance["suites"]:
        kinds = [[title, *count.values()] for title, count in validation.summary().items()]
        say_table(["evidence", *VERDICTS], kinds)
        say()
    for need, skips in validation.not_run().items():
        say(f"Skipped for want of {need}: {sum(skips.values())}.")
    if left := sum(validation.left_to_full.values()):
        say(f"{left} more {'check is' if left == 1 else 'checks are'} left to --full.")
    if stored := validation.provenance.get("checkpoint"):
        total_runs = stored["reused"] + stored["computed"]
        say(f"{stored['reused']:,} of {total_runs:,} replications came from the checkpoint.")
        if stored["source_changed"]:
            say("The source changed during the run, so later replications were not stored.")
    say(validation.r_note)
    outcome = f"Checks that FAIL: {total['fails']}" if total["fails"] else "No check fails"
    say(f"{outcome} ({validation.seconds:.0f} s).")


def say_changes(changes: list[Change], *, verbose: bool) -> None:
    """Print every change for the worse, and the first 20 others unless `verbose` asks for all."""
    worse = sum(change.worse for change in changes)
    say(f"\nChecks that changed since the baseline: {len(changes)}, and {worse} for the worse.")
    shown = changes if verbose else changes[: worse + _MOST_CHANGES]
    for change in shown:
        label = "WORSE" if change.worse else "changed"
        say(f"{label:8}{change.id}  {change.before} -> {change.after}  {change.note}".rstrip())
    if len(shown) < len(changes):
        say(f"--verbose lists the other {len(changes) - len(shown)}.")
