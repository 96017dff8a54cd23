"""Set the built site as one PDF, with no TeX, network or system font. Use ``make pdf``.

``pdf_pages`` prepares the pages, Pandoc turns them into Typst through ``pdf.lua``, and Typst sets
them in the layout of ``pdf.typ``.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib
import pypandoc
import typst
import yaml

from cstr_book import edition
from cstr_lib.files import atomic_path
from tools.pdf_pages import PdfError, book_html

HERE = Path(__file__).parent
NAME = "book.pdf"  # in the site's folder, where its pages link to it

# Typst brings its own text, code and mathematics fonts. This one supplies marks such as ◐.
MARKS_FONT = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


def _to_typst(html: str) -> str:
    command = [pypandoc.get_pandoc_path(), "--from=html", "--to=typst", "--wrap=none"]
    # Of an equation that it cannot convert, Pandoc only warns, and prints the TeX.
    command += ["--fail-if-warnings", f"--lua-filter={HERE / 'pdf.lua'}"]
    done = subprocess.run(command, input=html, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise PdfError(done.stderr.strip())
    return done.stdout


def make_pdf(root: Path) -> Path:
    """Write the PDF of the book at ``root`` into its built site, and return its path."""
    site = root / "_build" / "html"
    config, toc = (
        yaml.safe_load((root / name).read_bytes()) for name in ("_config.yml", "_toc.yml")
    )
    if not (site / edition.FILE).is_file():
        raise PdfError(f"{site} holds no finished site: run make book")
    about = {
        "title": config["title"],
        "author": config["author"],
        "edition": edition.edition_text(**json.loads((site / edition.FILE).read_bytes())),
        "year": config["copyright"],
        "licence": config["html"]["extra_footer"],
    }
    with tempfile.TemporaryDirectory() as folder:
        body = _to_typst(book_html(site, toc, Path(folder)))
        shutil.copy(MARKS_FONT, folder)  # alone: a neighbour has a stand-in for every character
        source = Path(folder, "book.typ")
        source.write_text((HERE / "pdf.typ").read_text(encoding="utf-8") + body, encoding="utf-8")
        try:
            # PDF/A is the form for archives. It also refuses a character that no font has.
            pdf, warnings = typst.compile_with_warnings(
                str(source),
                font_paths=[folder],
                ignore_system_fonts=True,
                sys_inputs={"about": json.dumps(about)},
                pdf_standards=["a-2b"],
            )
        except typst.TypstError as error:
            raise PdfError(error.diagnostic) from error
    for warning in warnings:
        print(f"pdf: {warning.diagnostic}", file=sys.stderr)
    assert isinstance(pdf, bytes)
    with atomic_path(site / NAME) as temporary:
        Path(temporary).write_bytes(pdf)
    return site / NAME


def main() -> int:
    """Make the PDF, and return the exit status."""
    try:
        print(f"wrote {make_pdf(HERE.parent).relative_to(HERE.parent)}")
    except PdfError as error:
        print(f"pdf: error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
