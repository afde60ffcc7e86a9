import os
import shutil
import subprocess

import pytest

PREAMBLE = "\\usepackage{booktabs,longtable}\n\\begin{document}\n"


@pytest.fixture
def compile_latex(tmp_path):
    """Run pdflatex, and bibtex if asked, on a body among some files. Return LaTeX's last log."""
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        missing = pytest.fail if os.environ.get("IONFIT_REQUIRE_LATEX") else pytest.skip
        missing("needs pdflatex and bibtex: install texlive-latex-base and -recommended")

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        output = done.stdout.decode(errors="replace")
        assert done.returncode == 0, output
        return output

    def compile_latex(body, files, *, bibliography=False, options=""):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        ending = "\\bibliographystyle{plain}\\bibliography{references}" * bibliography
        opening = f"\\documentclass[{options}]{{article}}\n{PREAMBLE}"
        (tmp_path / "paper.tex").write_text(f"{opening}{body}\n{ending}\n\\end{{document}}\n")
        pdflatex = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper")
        run(*pdflatex)
        if bibliography:
            run("bibtex", "paper")
            run(*pdflatex)
        run(*pdflatex)
        log = (tmp_path / "paper.log").read_text(errors="replace")
        assert "Missing character" not in log
        return log

    return compile_latex
