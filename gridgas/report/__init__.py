"""Reports as single HTML files that need no network."""

from gridgas.report.blocks import Chart, Figure, Figures, Notice, Section, Table, Text, colour, turbine_colour
from gridgas.report.document import render_document, write_document

__all__ = [
    "Chart",
    "Figure",
    "Figures",
    "Notice",
    "Section",
    "Table",
    "Text",
    "colour",
    "render_document",
    "turbine_colour",
    "write_document",
]
