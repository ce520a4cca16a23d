import io

from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from qmap_bench.app.console import TextTable

WORDS = st.text("abc_=.-", min_size=1, max_size=24)
PHRASES = st.lists(WORDS, min_size=1, max_size=2).map(" ".join)
NUMBERS = st.floats(-1e9, 1e9).map("{:,.3f}".format)


@given(st.lists(st.tuples(*3 * [PHRASES], *8 * [NUMBERS], PHRASES), min_size=1, max_size=4))
def test_a_table_fits_80_columns_with_every_value_whole(rows):
    table = TextTable("Title", ["a", "b", "c"], [f"figure {n} MW" for n in range(8)], ["note"])
    for row in rows:
        table.add_row(*row)
    screen = Console(file=io.StringIO(), width=80, markup=False, highlight=False)
    table.show(screen)
    printed = screen.file.getvalue()
    assert max(map(len, printed.splitlines())) <= 80
    words = {word.strip("(),") for word in printed.split()}
    assert {word for row in rows for cell in row for word in cell.split()} <= words


def shown(table, width):
    screen = Console(file=io.StringIO(), width=width)
    table.show(screen)
    return screen.file.getvalue()


def test_a_spare_column_goes_only_if_that_spares_a_second_band():
    table = TextTable("Title", ["name"], ["first", "second", "third"], spare=["second"])
    table.add_row("a", "1", "2", "3")
    table.add_row("b", "4", "5", "")
    assert ["second" in shown(table, width) for width in (26, 25, 17)] == [True, False, True]
    assert shown(table, 17).split()[-5:] == ["name", "third", "─" * 11, "a", "3"]
