"""A notebook that has been run, as one self-contained page. Equations become MathML."""

import html
import re
from importlib.resources import files
from typing import Any

import mistune
from latex2mathml.converter import convert
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

MATH = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)


def lesson_page(notebook: Any, names: list[str], index: int) -> str:
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    links = "".join(
        f'<a href="{name}.html"{" aria-current=page" * (i == index)}>'
        f"{int(name[:2])}. {name[3:].replace('_', ' ').capitalize().replace('odes', 'ODEs')}</a>"
        for i, name in enumerate(names)
    )
    style = files("lmteach.commands").joinpath("page.css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")
    body = "\n".join(
        _prose(cell.source) if cell.cell_type == "markdown" else _code(cell)
        for cell in notebook.cells
    )
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>\n"
        f"<body><nav>{links}</nav><main>{body}</main><nav>{links}</nav></body></html>\n"
    )


def _mathml(latex: str, display: str) -> str:
    """MathML, with the spacing and the bold letters that browsers do not supply themselves."""
    mathml = re.sub(
        "<mo([^>]*>&#x000(?:7C|2F);)",
        r'<mo lspace="0" rspace="0"\1',
        convert(latex, display=display),
    )
    mathml = re.sub(
        "<mi>(ln|det|cos|sin|tan|exp)</mi>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', mathml
    )
    return mathml.replace('mathvariant="bold-italic"', 'style="font-weight: bold"')


def _prose(source: str) -> str:
    equations: list[str] = []

    def set_aside(match: re.Match[str]) -> str:  # or Markdown would read * and _ as emphasis
        display, inline = match.groups()
        equations.append(_mathml(display or inline, "block" if display else "inline"))
        return f"⟦{len(equations) - 1}⟧"

    page = str(mistune.html(MATH.sub(set_aside, source)))
    page = re.sub(r'(href="\d\d_\w+)\.ipynb', r"\1.html", page)
    return re.sub(r"⟦(\d+)⟧", lambda match: equations[int(match[1])], page)


def _code(cell: Any) -> str:
    parts = [highlight(cell.source, PythonLexer(), HtmlFormatter())]
    for output in cell.outputs:
        data = output.get("data", {})
        if "text/html" in data:
            parts.append(data["text/html"])
        elif "image/png" in data:
            source = f"data:image/png;base64,{data['image/png'].strip()}"
            parts.append(f'<img src="{source}" alt="The figure drawn by the code above">')
        elif "text/markdown" in data:
            parts.append(_prose(data["text/markdown"]))
        else:
            text = output.get("text", data.get("text/plain", ""))
            parts.append(f"<pre><samp>{html.escape(text)}</samp></pre>")
    return "\n".join(parts)
