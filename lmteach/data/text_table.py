"""Tables in text files. The delimiter, the header and the decimal mark are found from the rows."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from lmteach.data.catalog import check_count
from lmteach.data.cells import is_number, is_sexagesimal, to_number
from lmteach.data.columns import BRACKETS, count_known, plain
from lmteach.lensing.arrays import Array

DELIMITERS = ("\t", ";", "|", ",", None)  # None is any run of white space
COMMENTS = ("#", "%", "//", "!", "\\")
LONGEST_LINE = 100_000


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of one line. A delimiter inside quotes is part of its cell."""
    if '"' not in line:
        return line.split(delimiter)
    line = line if delimiter else line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))


def _is_content(line: str) -> bool:
    """False for a comment and for an empty row, which a spreadsheet saves as ;;;."""
    start = line.lstrip()
    comment = start.startswith(COMMENTS) and not start.startswith("#N/A")
    return bool(line.strip(' \t;,|"')) and not comment


class TextTable:
    """The layout of a text table. `names` is empty if it has no header."""

    def __init__(self, lines: list[str]) -> None:
        self.lines = lines
        self.units: list[str] = []
        self.notes: list[str] = []
        if max(map(len, lines), default=0) > LONGEST_LINE:
            raise ValueError(f"this is not a table: a line has over {LONGEST_LINE:,} characters")
        content = [i for i, line in enumerate(lines) if _is_content(line)]
        sample = [lines[i] for i in content[:: len(content) // 60 + 1]]
        if not sample:
            raise ValueError("the file has no rows of data")

        # The right delimiter is the one that frees the most numbers, in rows of equal length.
        def merit(delimiter: str | None) -> tuple[int, int]:
            rows = [split(line, delimiter) for line in sample]
            numbers = sorted(sum(map(is_number, row)) for row in rows)
            alike = Counter(map(len, rows)).most_common(1)[0][1]
            return numbers[len(numbers) * 3 // 4], alike

        self.delimiter = max(DELIMITERS, key=merit)
        numbers = merit(self.delimiter)[0]
        if numbers < 2:
            raise ValueError(f"found no rows of numbers; the text begins {sample[0][:60]!r}")

        def count_numbers(i: int) -> int:
            return sum(map(is_number, split(lines[i], self.delimiter)))

        rows = [split(line, self.delimiter) for line in sample]
        self.sample = [row for row in rows if 2 * sum(map(is_number, row)) > numbers]
        self.width = Counter(map(len, self.sample)).most_common(1)[0][0]
        first = next(i for i in content if 2 * count_numbers(i) > numbers)
        header, self.names = self._header(first)
        if self.names:  # a damaged first row is still a row
            first = next(i for i in content if i > header and count_numbers(i))
        self.rows = content[content.index(first) :]
        check_count(len(self.rows))
        self._settle_width()

    def _header(self, first: int) -> tuple[int, list[str]]:
        """The line above the data that looks most like a header, and its names."""
        above = range(max(first - 2000, 0), first)
        numbered = [re.match(r"#\s*(\d+)\s+(\w+)", self.lines[i]) for i in above]  # SExtractor
        listed = {int(found[1]): found[2] for found in numbered if found}
        if count_known(list(listed.values())) >= 4:
            return first - 1, [listed.get(n + 1, "") for n in range(self.width)]

        best: tuple[tuple[int, bool, int], list[str]] = ((0, False, -1), [])
        for i in above:
            commented = not _is_content(self.lines[i])
            text = self.lines[i].lstrip("#%/!\\ ") if commented else self.lines[i]
            text = re.sub(r"(?i)^\s*(columns?|fields?)\s*[:=]\s*", "", text)
            joined = BRACKETS.sub(lambda unit: f"({unit[1].replace(' ', '')})", text)
            for cells in (split(text, self.delimiter), re.findall(r"[^\s,;|]+", joined)):
                names = [cell.strip().strip("\"'") for cell in cells]
                known, fits = count_known(names), len(names) == self.width
                if commented and not fits and known == self.width:  # names within a sentence
                    names, fits = [name for name in names if count_known([name])], True
                # Unusual names make a header only if they are words, one to a column.
                words = fits and not any(map(is_number, names)) and sum(map(bool, names)) >= 4
                if known >= 3 or (words and (known >= 2 or not commented)):
                    best = max(
                        best, ((known + 2 * fits, not commented, i), names), key=lambda b: b[0]
                    )
                elif words and i == first - 1:
                    self.possible_names = names
        return best[0][2], best[1]

    possible_names: Sequence[str] = ()  # a comment that may be a header of unusual names

    def _settle_width(self) -> None:
        """Allow for a delimiter at the end of each line, and for empty last cells left off."""
        if self.delimiter is None:
            return
        while self.names and not self.names[-1]:
            self.names.pop()
        filled = max(i for row in self.sample for i, cell in enumerate(row) if cell.strip()) + 1
        longest = max(map(len, self.sample))
        if filled <= len(self.names) <= longest:
            self.width = len(self.names)
        else:
            self.width = min(self.width, filled)

    def read(self, indices: Sequence[int], angles: Sequence[str]) -> list[Array]:
        """The chosen columns as floats. `angles` says which of them are "ra" and "dec"."""
        cells = [row[i] for row in self.sample for i in indices if i < len(row)]
        comma = sum("," in cell for cell in cells) > sum("." in cell for cell in cells)
        self.sexagesimal = any(map(is_sexagesimal, cells))
        values, skipped = array("d"), []
        for n in self.rows:
            row = split(self.lines[n], self.delimiter)
            if len(row) == self.width and not comma:
                try:
                    values.extend([float(row[i]) for i in indices])  # nearly every row ends here
                    continue
                except ValueError:
                    pass
            if self._is_remark(row):
                skipped.append(n + 1)
                continue
            try:
                row = self._to_width(row)
                values.extend(
                    to_number(row[i], decimal_comma=comma, angle=angle)
                    for i, angle in zip(indices, angles, strict=False)
                )
            except ValueError as error:
                raise ValueError(f"line {n + 1}: {error}") from None
        if skipped:
            where = ", ".join(map(str, islice(skipped, 5))) + (", ..." if skipped[5:] else "")
            self.notes.append(
                f"Skipped {len(skipped):,} lines of text among the rows (line {where})."
            )
        return list(np.frombuffer(values).reshape(-1, len(indices)).T)

    def _is_remark(self, row: list[str]) -> bool:
        """A repeated header, a rule or a footer: words, where a damaged row would have numbers."""
        filled = [cell for cell in row if cell.strip()]
        if any(character.isdigit() for cell in filled[:1] for character in cell[:2]):
            return False
        numbers = sum(map(is_number, filled))
        words = sum(len(plain(cell)) > 0 and not _is_value(cell) for cell in filled)
        return numbers < 2 and (words > 0 or any("----" in c or "====" in c for c in filled))

    def _to_width(self, row: list[str]) -> list[str]:
        if any("#" in cell for cell in row):  # a comment at the end of the line
            row = split(
                re.split(r"\s#(?![A-Z/0]+[!A])", (self.delimiter or " ").join(row))[0],
                self.delimiter,
            )
        short = len(row) < self.width and self.delimiter is None  # which cell is the missing one?
        if short or any(cell.strip() for cell in row[self.width :]):
            raise ValueError(f"it has {len(row)} values, where the other rows have {self.width}")
        return row + [""] * (self.width - len(row))


def _is_value(cell: str) -> bool:
    try:
        to_number(cell)
    except ValueError:
        return is_number(cell)
    return True
