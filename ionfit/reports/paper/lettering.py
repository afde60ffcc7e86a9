"""The words on a figure, as a paper has them: the report's keep ionfit's names."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from ionfit.fitting.result import Result
from ionfit.reports.figures.style import label, shortened
from ionfit.reports.paper.markup import mathtext
from ionfit.reports.paper.prose import needs_file_name, subject, with_short_names
from ionfit.reports.paper.references import author_and_year
from ionfit.reports.paper.symbols import Notation


def printed_names(result: Result) -> dict[str, str]:
    """Return what to print for the key of each of the library's sources, and for each dataset."""
    fits = result.datasets
    library = (each for fit in fits if fit.data.origin == "library" for each in fit.data.sources)
    names = {source.key: author_and_year(source) for source in library}
    for fit in fits:
        title = subject([fit]).removeprefix("the ")
        if len({each.salt for each in fits}) == 1:
            title = title.removesuffix(f" of {fit.salt}")
        if not needs_file_name(fit, fits):
            names[label(shortened(fit.data.name))] = with_short_names(title, fits)
    printed = list(names.values())
    return {
        key: label(shortened(name, len(name)))
        for key, name in names.items()
        if name and printed.count(name) == 1
    }


def in_symbols(figure: Figure, notation: Notation, names: Mapping[str, str]) -> Figure:
    """Put symbols on a figure's axes and these names in its legends and rows, and return it."""
    for axes in figure.axes:
        for text in (axes.xaxis.label, axes.yaxis.label):
            text.set_text(mathtext(notation.axis(text.get_text())))
        rows = [each.get_text() for each in axes.get_yticklabels()]
        if names.keys() & rows:
            axes.set_yticks(axes.get_yticks(), [names.get(each, each) for each in rows])
        for text in legend.get_texts() if (legend := axes.get_legend()) else ():
            text.set_text(names.get(text.get_text(), text.get_text()))
    for text in (each for legend in figure.legends for each in legend.get_texts()):
        text.set_text(mathtext(notation.prose(text.get_text())))
    return figure
