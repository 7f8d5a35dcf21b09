"""Solve a sparse linear system in each lane, with instructions only for the entries not 0."""

from collections.abc import Mapping
from functools import reduce

from tbcore.tools.uncertainty.llvm_vectors import Lanes, Vector


class SparseLU:
    """The LU factors of a square matrix, given as {(row, column): entry} with its whole diagonal.

    Lanes cannot swap rows each in its own way, so the pivots are diagonal, and the caller must
    check `smallest_pivot`. Markowitz's rule takes next the pivot that can fill in the fewest zeros.
    """

    def __init__(self, matrix: Mapping[tuple[int, int], Lanes], size: int) -> None:
        # L and U overwrite the entries. The diagonal holds the reciprocals of the pivots.
        entries = dict(matrix)
        # Where each row and column that is still to be eliminated has entries off the diagonal.
        in_row: dict[int, set[int]] = {i: set() for i in range(size)}
        in_column: dict[int, set[int]] = {j: set() for j in range(size)}
        for i, j in entries:
            if i != j:
                in_row[i].add(j)
                in_column[j].add(i)

        order = []
        pivots = []
        while in_row:
            k = min(in_row, key=lambda i: len(in_row[i]) * len(in_column[i]))
            order.append(k)
            pivots.append(entries[k, k])
            entries[k, k] = 1 / entries[k, k]
            columns, rows = in_row.pop(k), in_column.pop(k)
            for i in sorted(rows):
                entries[i, k] *= entries[k, k]
                for j in sorted(columns):
                    entries[i, j] = entries.get((i, j), 0) - entries[i, k] * entries[k, j]
                in_row[i] = (in_row[i] | columns) - {i, k}
            for j in columns:
                in_column[j] = (in_column[j] | rows) - {j, k}

        self._entries = entries
        self._order = order
        self.smallest_pivot = reduce(Lanes.at_most, pivots)

    def solve(self, right: Vector) -> Vector:
        """The x for which the matrix times x is `right`, by forward and back substitution."""
        x = list(right)

        def substitute(i: int, solved: list[int]) -> None:
            for j in solved:
                if (i, j) in self._entries:
                    x[i] -= self._entries[i, j] * x[j]

        for count, i in enumerate(self._order):
            substitute(i, self._order[:count])
        backwards = self._order[::-1]
        for count, i in enumerate(backwards):
            substitute(i, backwards[:count])
            x[i] *= self._entries[i, i]
        return x
