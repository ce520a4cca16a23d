"""From a store of results to a folder of tables, figures and one web page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from qmap_bench.report.contents import Gallery, read_contents
from qmap_bench.report.document import Picture, Section
from qmap_bench.report.formats.csv_file import table_csv
from qmap_bench.report.formats.html import page_html
from qmap_bench.report.formats.latex import document_latex, table_latex
from qmap_bench.report.formats.markdown import table_markdown
from qmap_bench.report.outline import outline, summary
from qmap_bench.report.output import replace_report
from qmap_bench.report.tables.qoblib import qoblib_csv


@dataclass(frozen=True)
class Report:
    files: tuple[Path, ...]  # index.html first
    warnings: tuple[str, ...]


def render_report(results_dir: Path, reports_dir: Path, *, figures: bool = True) -> Report:
    """Render the store, replacing any earlier report in `reports_dir`.

    The files under `tables/` and `qoblib.csv` depend on the stored rows alone, byte for byte,
    with or without `figures`.

    Raises
    ------
    InputError
        If the store has no readable run, or a file that no report wrote is in the way.
    StoreError
        If either folder cannot be used.
    """
    contents = read_contents(Path(results_dir))
    gallery = Gallery()
    if figures:
        from qmap_bench.report.figures.gallery import draw_gallery

        gallery = draw_gallery(Path(results_dir), contents)
    warnings = tuple(dict.fromkeys([*contents.warnings, *gallery.warnings]))
    sections = outline(contents, gallery)
    files = {
        "index.html": page_html(sections, summary(contents), warnings).encode(),
        "report.tex": document_latex(sections).encode(),
        **_item_files(sections),
    }
    if qoblib := qoblib_csv(contents.cells):
        files["qoblib.csv"] = qoblib.encode()
    return Report(replace_report(Path(reports_dir), files), warnings)


def _item_files(sections: Sequence[Section]) -> dict[str, bytes]:
    files = {}
    for item in (item for section in sections for item in section.items):
        if isinstance(item, Picture):
            files[f"figures/{item.name}.pdf"] = item.pdf
            files[f"figures/{item.name}.png"] = item.png
        else:
            files[f"tables/{item.name}.tex"] = table_latex(item).encode()
            files[f"tables/{item.name}.md"] = table_markdown(item).encode()
            files[f"tables/{item.name}.csv"] = table_csv(item).encode()
    return files
