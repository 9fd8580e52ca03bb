"""The controls of an explorer. A label gives the meaning, the symbol and the unit, in Unicode."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import ipywidgets as widgets


def slider(label: str, value: float, low: float, high: float, step: float) -> widgets.Widget:
    digits = max(-int(Decimal(str(step)).normalize().as_tuple().exponent), 0)
    kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
    control = kind(
        value=value, min=low, max=high, step=step, description=label, readout_format=f".{digits}f"
    )
    # The kernel need not repeat each value back to the browser that has just sent it.
    control._value_metadata = {"echo_update": False}
    return control


def notches(label: str, value: Any, options: Sequence[Any] | Mapping[str, Any]) -> widgets.Widget:
    """A slider that stops only at the given values."""
    return widgets.SelectionSlider(options=_pairs(options), value=value, description=label)


def choice(label: str, options: Sequence[Any] | Mapping[str, Any]) -> widgets.Widget:
    """A menu that starts on its first option."""
    return widgets.Dropdown(options=_pairs(options), description=label)


def _pairs(options: Sequence[Any] | Mapping[str, Any]) -> list[tuple[str, Any]]:
    if isinstance(options, Mapping):
        return list(options.items())
    return [(str(option), option) for option in options]


def settings(control: widgets.Widget) -> list[Any]:
    """Every value that a slider or a menu can take."""
    if hasattr(control, "options"):
        return [value for _, value in control.options]
    count = round((control.max - control.min) / control.step)
    return [round(control.min + i * control.step, 9) for i in range(count + 1)]
