"""How a check answers: the verdict, with a hint and then the solution folded away under it."""

import html
import os
from dataclasses import dataclass

LOOKS = {"right": ("✓", "#009e73"), "wrong": ("✗", "#d55e00"), "blank": ("✎", "#56b4e9")}


@dataclass(frozen=True, repr=False)
class Verdict:
    outcome: str  # "right", "wrong" or "blank"
    message: str
    hint: str
    solution: str

    @property
    def passed(self) -> bool:
        return self.outcome == "right"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{LOOKS[self.outcome][0]} {self.message}"

    def _repr_html_(self) -> str:
        page = os.environ.get("LMTEACH_STILL")  # an exported page: "hints" or "solutions"
        more = "" if page == "hints" else _folded("Our solution", _code(self.solution))
        if not self.passed:
            more = _folded("A hint", f"<p>{html.escape(self.hint)}</p>{more}")
        line = "" if page else html.escape(repr(self))
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left: 4px solid '
            f'{LOOKS[self.outcome][1]}; padding: 0.2em 0.8em">{line}{more}</div>'
        )


def _folded(summary: str, body: str) -> str:
    return f'<details><summary style="cursor: pointer">{summary}</summary>{body}</details>'


def _code(source: str) -> str:
    return f"<pre><code>{html.escape(source)}</code></pre>"
