"""The model's names for what the solver knows by position."""

from typing import NamedTuple

from pounce.core.arrays import Indices
from pounce.model.nlp import NLP


class Entity(NamedTuple):
    """A variable or a row. One that the solver has added to the model has no index there."""

    model_index: int | None
    name: str | None

    @property
    def key(self) -> str:
        """What stands in the brackets of a label, and what `print equation` takes."""
        return self.name or str(self.model_index)

    def called(self, prefix: str) -> str:
        return self.name or f"{prefix}[{self.model_index}]"


class Names:
    """`variables` and `rows` give, for each of the solver's, its index in the user's problem or -1."""

    def __init__(self, user: NLP, solved: NLP, variables: Indices, rows: Indices) -> None:
        self._user, self._solved = user, solved
        self.variables, self.rows = variables, rows

    def variable(self, position: int) -> Entity:
        index, names = int(self.variables[position]), self._user.variable_names
        if index < 0:
            return Entity(None, self._solved.variable_name(position))
        return Entity(index, names[index] if names else None)

    def row(self, position: int) -> Entity:
        index, names = int(self.rows[position]), self._user.constraint_names
        if index < 0:
            return Entity(None, self._solved.constraint_name(position))
        return Entity(index, names[index] if names else None)

    def equation(self, row: Entity) -> str | None:
        expressions = self._user.expressions
        if expressions is None or row.model_index is None:
            return None
        return expressions.equation(row.model_index)
