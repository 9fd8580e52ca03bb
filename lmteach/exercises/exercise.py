"""What an exercise is: a solution, inputs to try, a hint, and the usual ways to go wrong."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Function = Callable[..., Any]


@dataclass(frozen=True)
class Exercise:
    solution: Function
    inputs: Callable[[np.random.Generator], Sequence[Any]]  # draws one set of arguments
    hint: str
    mistakes: Mapping[str, Function]  # what to say, and a function that makes that mistake
    tolerance: float = 1e-6  # as a share of the largest value in the right answer


EXERCISES: dict[str, Exercise] = {}


def exercise(solution: Function, **details: Any) -> None:
    """Register a function as the solution of the exercise that has its name."""
    EXERCISES[solution.__name__] = Exercise(solution, **details)


def random_shear(rng: np.random.Generator, largest: float = 0.6, count: int = 7) -> np.ndarray:
    """Complex values in all directions, with moduli spread from small to `largest`."""
    return np.linspace(0.1, largest, count) * np.exp(2j * np.pi * rng.random(count))
