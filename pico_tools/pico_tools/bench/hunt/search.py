"""Draw runs with faults, hold each to the four rules, and shrink those that break one."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from pico_tools.bench.harness.findings import Finding, Table, at_most, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.hunt._draw import HuntTrial, drawn_trial
from pico_tools.bench.hunt._rules import Breach, HuntRule, breach_of

_RUNS, _OTHER_BREACHES_SHARE = 500, 0.01
_MOST_TRIES = 20  # runs spent on shrinking one failure


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    trials = [drawn_trial(seed, strategy == "map") for seed in bench.seeds(_RUNS)]

    def breaches_of(some: Sequence[HuntTrial]) -> list[Breach | None]:
        cases = [trial.case(strategy) for trial in some]
        bench.verdicts |= dict.fromkeys(cases, "")
        return [
            breach_of(record, trial.faults, case.expected if trial.must_succeed else None)
            for trial, case, record in zip(some, cases, bench.runs(cases), strict=True)
        ]

    found = [(t, b) for t, b in zip(trials, breaches_of(trials), strict=True) if b]
    ends = Counter(record.outcome for record in bench.used.values())
    found.sort(key=lambda pair: list(HuntRule).index(pair[1].rule))
    for rank, (trial, breach) in enumerate(found):
        what = f"seed {trial.seed}"
        if rank < bench.shrink:
            trial, breach = shrunk(trial, breach, lambda other: breaches_of([other])[0])
            what += ", shrunk"
        bench.verdicts[trial.case(strategy)] = f"{what}: {breach}"

    counts = Counter(breach.rule for _, breach in found)
    touches, allowed = counts[HuntRule.TOUCH], int(_OTHER_BREACHES_SHARE * len(trials))
    yield plain("runs", len(trials), "{:.0f}")
    yield plain("runs that must end rightly", sum(t.must_succeed for t in trials), "{:.0f}")
    yield at_most("touches", touches, 0, "{:.0f}")
    yield at_most("other breaches", len(found) - touches, allowed, "{:.0f}")
    rows = [(rule.value, str(counts[rule])) for rule in HuntRule]
    yield Table("Breaches", ("the gravest of a run", "runs"), rows)
    yield Table("Outcomes", ("outcome", "runs"), [(k, str(n)) for k, n in ends.most_common()])


def shrunk(
    trial: HuntTrial, breach: Breach, tried: Callable[[HuntTrial], Breach | None]
) -> tuple[HuntTrial, Breach]:
    """The simplest trial found that breaks the same rule."""
    seen = {trial}
    while len(seen) <= _MOST_TRIES:
        other = next((each for each in trial.simpler() if each not in seen), None)
        if other is None:
            break
        seen.add(other)
        if (again := tried(other)) and again.rule is breach.rule:
            trial, breach = other, again
    return trial, breach
