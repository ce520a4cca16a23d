import itertools
import shlex
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from qmap_bench.report.analysis.commands import merged_commands

OVERRIDES = ("qaoa.shots=10", "system.name=\"a seed=1 'b'\"", "system.groups=[[1,2],[3]]")


def expand(line):
    words = shlex.split(line)
    swept = [word.startswith(("seed=", "system=")) for word in words]
    choices = [
        [f"{word.split('=')[0]}={value}" for value in word.split("=")[1].split(",")]
        if sweeps
        else [word]
        for word, sweeps in zip(words, swept, strict=True)
        if word != "-m"
    ]
    cells = list(itertools.product(*choices))
    assert ("-m" in words) == (len(cells) > 1)
    return cells


@given(st.sets(st.tuples(st.sampled_from("abc"), st.integers(0, 2), st.sampled_from(OVERRIDES))))
def test_merged_commands_repeat_exactly_the_runs_given(cells):
    commands = [("qmap-bench", f"system={s}", f"seed={n}", extra) for s, n, extra in sorted(cells)]
    merged = merged_commands(SimpleNamespace(command=shlex.join(words)) for words in commands)
    assert sorted(cell for line in merged.splitlines() for cell in expand(line)) == sorted(commands)


def test_a_full_grid_of_systems_and_seeds_is_one_command():
    runs = [SimpleNamespace(command=f"qmap-bench system={s} seed={n}") for s in "ab" for n in "01"]
    assert merged_commands(runs) == "qmap-bench -m system=a,b seed=0,1"
