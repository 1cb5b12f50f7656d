"""Writes a row of a model as algebra, in AMPL's notation."""

import math
from collections import Counter

from pounce.nl.expressions import Expressions, Op

# How tightly an expression binds.
_CHOICE, _OR, _AND, _NOT, _RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(9)

# The symbol, the binding, and the binding that each operand needs to go without parentheses.
_INFIX = {
    Op.TIMES: ("*", _PRODUCT, _PRODUCT, _PRODUCT),
    Op.DIVIDE: ("/", _PRODUCT, _PRODUCT, _POWER),
    Op.MOD: (" mod ", _SUM, _PRODUCT, _POWER),
    Op.DIV: (" div ", _SUM, _PRODUCT, _POWER),
    Op.POWER: ("^", _POWER, _ATOM, _ATOM),
    Op.LESS: (" less ", _RELATION, _PRODUCT, _PRODUCT),
    Op.LT: (" < ", _RELATION, _SUM, _SUM),
    Op.LE: (" <= ", _RELATION, _SUM, _SUM),
    Op.EQ: (" == ", _RELATION, _SUM, _SUM),
    Op.GE: (" >= ", _RELATION, _SUM, _SUM),
    Op.GT: (" > ", _RELATION, _SUM, _SUM),
    Op.NE: (" != ", _RELATION, _SUM, _SUM),
    Op.AND: (" and ", _AND, _AND, _AND),
    Op.OR: (" or ", _OR, _OR, _OR),
    Op.IFF: (" <==> ", _CHOICE, _OR, _OR),
}
_ADDITIVE = (Op.PLUS, Op.MINUS, Op.SUM, Op.NEGATE)

# Text, or a node still to be written, with the binding that it needs and whether its sign is dropped.
_Piece = str | tuple[int, int, bool]


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _listed(nodes: list[int]) -> list[_Piece]:
    pieces: list[_Piece] = []
    for node in nodes:
        pieces += [", ", (node, _CHOICE, False)]
    return pieces[1:]


def _signed(terms: list[tuple[bool, list[_Piece]]]) -> list[_Piece]:
    pieces: list[_Piece] = []
    for is_negative, term in terms:
        pieces += [(" - " if is_negative else " + ") if pieces else "-" * is_negative, *term]
    return pieces or ["0"]


class _Writer:
    """Defined variables that a row uses more than once are named, or the text could grow exponentially."""

    def __init__(self, graph: Expressions, root: int) -> None:
        self.graph = graph
        uses: Counter[int] = Counter()
        pending = [root] if root >= 0 else []
        while pending:
            node = pending.pop()
            uses[node] += 1
            if uses[node] == 1:
                pending += graph.operands_of(node)
        self.named = {node for node, count in uses.items() if count > 1 and graph.op[node] == Op.DEFINED}

    def variable(self, index: int) -> str:
        names = self.graph.variable_names
        return names[index] if names else f"x[{index}]"

    def defined(self, node: int) -> str:
        return f"v[{int(self.graph.number[node])}]"

    def _is_inline(self, node: int) -> bool:
        return self.graph.op[node] == Op.DEFINED and node not in self.named

    def _has_sign(self, node: int) -> bool:
        """Whether it is a negative number, or one times or over something."""
        if self.graph.op[node] in (Op.TIMES, Op.DIVIDE):
            node = self.graph.operands_of(node)[0]
        return bool(self.graph.op[node] == Op.NUMBER and self.graph.number[node] < 0)

    def terms(self, root: int) -> list[tuple[bool, list[_Piece]]]:
        """A sum's terms, each with whether it is subtracted. A subtracted sum keeps its parentheses."""
        terms: list[tuple[bool, list[_Piece]]] = []
        pending = [(root, False)]
        while pending:
            node, is_negative = pending.pop()
            op, operands = int(self.graph.op[node]), self.graph.operands_of(node)
            if op == Op.NEGATE or self._is_inline(node):
                pending.append((operands[0], is_negative != (op == Op.NEGATE)))
            elif op in _ADDITIVE and not is_negative:
                pending += reversed([(term, op == Op.MINUS and k == 1) for k, term in enumerate(operands)])
            elif op != Op.NUMBER or self.graph.number[node] != 0:
                has_sign = self._has_sign(node)
                terms.append((is_negative != has_sign, [(node, _PRODUCT, has_sign)]))
        return terms

    def _expand(self, node: int, unsigned: bool) -> tuple[int, list[_Piece]]:
        graph = self.graph
        op, operands, number = Op(graph.op[node]), graph.operands_of(node), float(graph.number[node])
        if op == Op.NUMBER:
            return (_SUM if number < 0 and not unsigned else _ATOM), [
                _number(abs(number) if unsigned else number)
            ]
        if op in _ADDITIVE or (self._has_sign(node) and not unsigned):
            return _SUM, _signed(self.terms(node))
        if op == Op.TIMES and graph.op[operands[0]] == Op.NUMBER and abs(graph.number[operands[0]]) == 1:
            return _PRODUCT, [(operands[1], _PRODUCT, False)]
        if op in _INFIX:
            symbol, binding, left, right = _INFIX[op]
            return binding, [(operands[0], left, unsigned), symbol, (operands[1], right, False)]
        if op in (Op.IF, Op.IMPLIES):
            condition, then, otherwise = ((operand, _OR, False) for operand in operands)
            head = ["if ", condition, " then "] if op == Op.IF else [condition, " ==> "]
            return _CHOICE, [*head, then, " else ", otherwise]  # type: ignore[list-item]
        if op == Op.NOT:
            return _NOT, ["not ", (operands[0], _ATOM, False)]
        if op == Op.PIECEWISE:
            breaks, slopes = _listed(operands[1:-1:2]), _listed(operands[:-1:2])
            return _PRODUCT, ["<<", *breaks, "; ", *slopes, ">> ", (operands[-1], _ATOM, False)]
        if op in (Op.VARIABLE, Op.DEFINED):
            return _ATOM, [self.variable(node) if op == Op.VARIABLE else self.defined(node)]
        if op == Op.STRING:
            return _ATOM, ["'" + graph.strings[int(number)].replace("'", "''") + "'"]
        return _ATOM, [
            graph.strings[int(number)] if op == Op.CALL else op.name.lower(),
            "(",
            *_listed(operands),
            ")",
        ]

    def write(self, pieces: list[_Piece]) -> str:
        text, pending = [], pieces[::-1]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                text.append(piece)
                continue
            node, needed, unsigned = piece
            while self._is_inline(node):
                node = self.graph.operands_of(node)[0]
            binding, parts = self._expand(node, unsigned)
            pending += parts[::-1] if binding >= needed else [")", *parts[::-1], "("]
        return "".join(text)


def _bounded(body: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{body} = {_number(lower)}"
    if lower == -math.inf:
        return f"{body} (free)" if upper == math.inf else f"{body} <= {_number(upper)}"
    return (
        f"{body} >= {_number(lower)}"
        if upper == math.inf
        else f"{_number(lower)} <= {body} <= {_number(upper)}"
    )


def equation(graph: Expressions, row: int) -> str:
    root, constant = int(graph.row_root[row]), float(graph.row_constant[row])
    writer = _Writer(graph, root)
    terms = writer.terms(root) if root >= 0 else []
    for k in range(graph.linear_first[row], graph.linear_first[row + 1]):
        factor, name = float(graph.linear_coefficients[k]), writer.variable(graph.linear_variables[k])
        terms.append((factor < 0, [name if abs(factor) == 1 else f"{_number(abs(factor))}*{name}"]))
    if constant:
        terms.append((constant < 0, [_number(abs(constant))]))
    text = _bounded(writer.write(_signed(terms)), float(graph.g_lower[row]), float(graph.g_upper[row]))
    definitions = [
        f"{writer.defined(node)} = {writer.write([(graph.operands_of(node)[0], _CHOICE, False)])}"
        for node in sorted(writer.named)
    ]
    return f"{text}, where {'; '.join(definitions)}" if definitions else text
