"""The audit as pytest items: one for each rule, property and shard."""

import pprint
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pytest

from counterexamples.format import plain, to_json
from expost.auditing import audit
from expost.auditing.request import chosen_properties
from expost.loading import resolve
from expost.report import Report
from mechanisms.bundled import BUNDLED
from mechanisms.errors import InputError, RuleError, whole
from mechanisms.protocol import Factory, title
from properties.verdicts import Counterexample, Verdict

RuleLike = str | Factory


@dataclass(frozen=True, repr=False)
class Check:
    """Call it to audit one property of one rule. It fails on a violation, and on no verdict."""

    rule: RuleLike
    property: str
    options: Mapping[str, Any]
    name: str
    known_failure: str | None = None

    def __repr__(self) -> str:
        return self.name

    def __call__(self) -> Report:
        __tracebackhide__ = True
        try:
            report = audit(self.rule, properties=self.property, **self.options)
        except RuleError as error:
            failure = "\n".join([error.trace, str(error), *getattr(error, "__notes__", ())])
            raise pytest.fail.Exception(failure.strip(), pytrace=False) from None
        result = report[self.property]
        if result.counterexample:
            if self.known_failure:
                pytest.xfail(self.known_failure)
            test = _regression_test(self.rule, result.counterexample)
            pytest.fail(f"{report}\n\nA regression test, ready to paste:\n\n{test}", pytrace=False)
        if self.known_failure:
            message = f"It was declared to fail ({self.known_failure}), but did not. Remove that."
            pytest.fail(f"{report}\n\n{message}", pytrace=False)
        if result.verdict is Verdict.NOT_APPLICABLE:
            pytest.skip(result.explanation)
        if result.verdict is Verdict.INCONCLUSIVE:
            pytest.fail(str(report), pytrace=False)
        return report


def _regression_test(rule: RuleLike, case: Counterexample) -> str:
    while isinstance(rule, partial):
        rule = rule.func  # its keywords are among the counterexample's parameters
    if case.rule in BUNDLED or isinstance(rule, str):
        source = repr(case.rule)
    else:
        source = case.rule.rpartition(":")[2].rpartition("<locals>.")[2].replace("<lambda>", "rule")
    data = pprint.pformat(to_json(case), width=84, compact=True, sort_dicts=False)
    # Two pasted tests of one name would leave only the last.
    name = re.sub(r"\W+", "_", f"{source} {case.property} {zlib.crc32(data.encode()):08x}").strip(
        "_"
    )
    return (
        f"def test_{name}_stays_mended():\n"
        "    import expost\n\n"
        f"    case = {data.replace(chr(10), chr(10) + ' ' * 11)}\n"
        f"    assert expost.replay(case, {source}) is None\n"
    )


def parametrize_with_checks(
    rules: Iterable[RuleLike],
    *,
    properties: Iterable[str] | None = None,
    cases: int = 2000,
    shards: int = 2,
    seed: int = 0,
    known_failures: Mapping[tuple[RuleLike, str], str] | None = None,
    **options: Any,
) -> Callable[[Any], Any]:
    """Decorate `def test_rule(check): check()`.

    Each item searches `cases` cases with a seed of its own, on one core. `known_failures` maps
    (rule, property) to a reason; such an item must find its violation, or it fails. Further
    `options` are those of `audit`. Set a rule's parameters with `functools.partial`.
    """
    if "budget" in options:
        raise InputError("A budget would make tests depend on the clock. Pass cases instead.")
    if isinstance(rules, str) or not isinstance(rules, Iterable):
        raise InputError("rules is not a list. Write parametrize_with_checks([Rule]).")
    asked = properties if isinstance(properties, str) else list(properties or ())
    names = [property.name for property in chosen_properties(asked)]
    shards, cases = whole("shards", shards, 1), whole("cases", cases, 1)
    unused, checks = dict(known_failures or {}), []
    for rule in rules:
        mechanism = resolve(
            rule, options.get("parameters"), options.get("resample"), options.get("seed_parameter")
        )
        # Without the module or any address, so that every xdist worker collects the same names.
        label = title(mechanism.name.rpartition(":")[2], plain(mechanism.parameters))
        for name in names:
            declared = next((key for key in unused if key == (rule, name)), None)
            reason = None if declared is None else unused.pop(declared)
            if declared and not (isinstance(reason, str) and reason.strip()):
                raise InputError(
                    f"The known failure of {name} for {label} has no reason. Give one."
                )
            # A known failure is one item with all the cases: no single shard need find it.
            for shard in range(1 if reason else shards):
                own = {"cases": cases * shards if reason else cases, "seed": seed * shards + shard}
                settings = {"workers": 1, **options, **own}
                checks.append(Check(rule, name, settings, f"{label}-{name}-{shard}", reason))
    if unused:
        raise InputError(
            f"known_failures has {next(iter(unused))!r}, which is not checked here. "
            "Key it by (rule, property), with the rule as it stands in the list."
        )
    return pytest.mark.parametrize("check", checks, ids=repr)
