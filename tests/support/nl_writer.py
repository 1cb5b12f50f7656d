"""Writes .nl files from algebra, so that a test needs no modelling system.

    x = variables(2)
    write_nl(path, 2, objective=(1 - x[0]) ** 2, constraints=[(1, x[0] * exp(x[1]), None)], start=[1, 1])

Linear terms at the top of a row go to its J or G segment, as they do from AMPL and Pyomo.
"""

import struct
from pathlib import Path

OPCODES = {
    "plus": 0, "minus": 1, "times": 2, "divide": 3, "mod": 4, "power": 5, "less": 6, "min": 11, "max": 12,
    "floor": 13, "ceil": 14, "abs": 15, "negate": 16, "or": 20, "and": 21, "lt": 22, "le": 23, "eq": 24,
    "ge": 28, "gt": 29, "ne": 30, "not": 34, "if": 35, "tanh": 37, "tan": 38, "sqrt": 39, "sinh": 40,
    "sin": 41, "log10": 42, "log": 43, "exp": 44, "cosh": 45, "cos": 46, "atanh": 47, "atan2": 48,
    "atan": 49, "asinh": 50, "asin": 51, "acosh": 52, "acos": 53, "sum": 54, "div": 55, "precision": 56,
    "round": 57, "trunc": 58, "count": 59, "piecewise": 64, "if_symbolic": 65, "forall": 70, "exists": 71,
    "implies": 72, "iff": 73, "logistic": 79, "signpow": 80,
}  # fmt: skip
_LISTS = {"min", "max", "sum", "count", "forall", "exists"}
_TARGETS = {"var": 0, "con": 1, "obj": 2, "problem": 3}


def _operator(name):
    return lambda a, b: op(name, a, b), lambda b, a: op(name, a, b)


class Expression:
    def __init__(self, kind, operands=(), detail=None):
        self.kind, self.operands, self.detail = kind, operands, detail

    __add__, __radd__ = _operator("plus")
    __sub__, __rsub__ = _operator("minus")
    __mul__, __rmul__ = _operator("times")
    __truediv__, __rtruediv__ = _operator("divide")
    __pow__, __rpow__ = _operator("power")
    __array_ufunc__ = None

    def __neg__(self):
        return op("negate", self)

    def __abs__(self):
        return op("abs", self)


def _expression(value):
    if isinstance(value, Expression):
        return value
    return Expression("string", (), value) if isinstance(value, str) else Expression("number", (), value)


def op(name, *operands):
    """Any operator of OPCODES. "piecewise" takes slope, breakpoint, ..., slope, variable."""
    return Expression(name, tuple(map(_expression, operands)))


def variables(count):
    return [Expression("variable", (), index) for index in range(count)]


def defined(body):
    """A defined variable: written once, however often it is used."""
    return op("defined", body)


def call(name, *arguments):
    """An imported function, of numbers and strings."""
    return Expression("call", tuple(map(_expression, arguments)), name)


def _function(name):
    return lambda argument: op(name, argument)


exp, log, sqrt, sin, cos = map(_function, ("exp", "log", "sqrt", "sin", "cos"))


def _split(body):
    """The body as ({variable: coefficient}, the rest)."""
    linear, rest, constant, pending = {}, [], 0.0, [(1.0, _expression(body))]
    while pending:
        factor, term = pending.pop()
        kinds = [operand.kind for operand in term.operands]
        if term.kind == "variable":
            linear[term.detail] = linear.get(term.detail, 0.0) + factor
        elif term.kind == "number":
            constant += factor * term.detail
        elif term.kind in ("plus", "sum"):
            pending += [(factor, operand) for operand in reversed(term.operands)]
        elif term.kind == "minus":
            pending += [(-factor, term.operands[1]), (factor, term.operands[0])]
        elif term.kind == "negate":
            pending.append((-factor, term.operands[0]))
        elif term.kind == "times" and "number" in kinds:
            side = kinds.index("number")
            pending.append((factor * term.operands[side].detail, term.operands[1 - side]))
        else:
            rest.append(term if factor == 1 else -term if factor == -1 else factor * term)
    if constant or not rest:
        rest.append(_expression(constant))
    return linear, rest[0] if len(rest) == 1 else op("plus" if len(rest) == 2 else "sum", *rest)


def _nodes(roots):
    """Every node once, operands first."""
    seen, order, pending = set(), [], [(root, False) for root in reversed(roots)]
    while pending:
        node, expanded = pending.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            pending += [(node, True), *((operand, False) for operand in reversed(node.operands))]
    return order


class _Stream:
    def __init__(self, byte_order):
        self.byte_order, self.parts = byte_order, []

    def line(self, key, *fields):
        if not self.byte_order:
            gap = " " if key.isdigit() and fields else ""
            self.parts.append(f"{key}{gap}{' '.join(map(str, fields))}\n".encode())
            return
        self.parts.append(key.encode())
        for field in fields:
            if isinstance(field, str):
                self.parts += [struct.pack(self.byte_order + "i", len(field.encode())), field.encode()]
            else:
                self.parts.append(struct.pack(self.byte_order + "id"[isinstance(field, float)], field))

    def pairs(self, entries, kind=float):
        for index, value in sorted(entries.items()):
            self.line("", index, kind(value))

    def bound(self, lower, upper):
        sides = [float(side) for side in (lower, upper) if side is not None and abs(side) != float("inf")]
        if len(sides) == 2:
            self.line(*(("4", sides[0]) if lower == upper else ("0", *sides)))
        else:
            self.line("3" if not sides else "2" if sides[0] == lower else "1", *sides)

    def expression(self, root, shared, functions):
        pending = [root]
        while pending:
            node = pending.pop()
            if node.kind == "number":
                self.line("n", float(node.detail))
            elif node.kind == "string":
                size = len(node.detail.encode())
                self.line("h", node.detail if self.byte_order else f"{size}:{node.detail}")
            elif node.kind in ("variable", "defined"):
                self.line("v", shared.get(node, node.detail))
                continue
            elif node.kind == "call":
                self.line("f", functions.index(node.detail), len(node.operands))
            else:
                self.line("o", OPCODES[node.kind])
                if node.kind in _LISTS or node.kind == "piecewise":
                    self.line("", len(node.operands) // (2 if node.kind == "piecewise" else 1))
            pending += reversed(node.operands)


def _write_linear_parts(stream, n, m, rows):
    stream.line("k", max(n - 1, 0))
    counts, total = [0] * n, 0
    for linear, _ in rows[:m]:
        for index in linear:
            counts[index] += 1
    for count in counts[:-1]:
        total += count
        stream.line("", total)
    for index, (linear, _) in enumerate(rows):
        if linear:
            stream.line(*(("J", index) if index < m else ("G", index - m)), len(linear))
            stream.pairs(linear)


def _entries(values):
    return values if isinstance(values, dict) else dict(enumerate(values))


def nl_bytes(
    n, objective=None, constraints=(), bounds=None, start=(), *,
    duals=(), maximize=False, suffixes=None, integers=0, binary=False,
):  # fmt: skip
    """The content of a .nl file.

    `objective` may be a list of several. `constraints` holds (lower, body, upper) and `bounds` holds
    (lower, upper), with None for no bound. `start` and `duals` are lists or {index: value}. `suffixes` maps
    (name, "var" | "con" | "obj" | "problem") to the same, and is of integers if all its values are.
    The last `integers` variables are integer. `binary` is True, "<" or ">".
    """
    objectives = [] if objective is None else objective if isinstance(objective, list) else [objective]
    m, rows = len(constraints), [_split(body) for body in [*(row[1] for row in constraints), *objectives]]
    for linear, rest in rows:
        linear.update({v.detail: linear.get(v.detail, 0.0) for v in _nodes([rest]) if v.kind == "variable"})
    nodes = _nodes([rest for _, rest in rows])
    shared = {node: n + k for k, node in enumerate(node for node in nodes if node.kind == "defined")}
    functions = sorted({node.detail for node in nodes if node.kind == "call"})

    stream = _Stream({False: "", True: "<"}.get(binary, binary))
    for index, name in enumerate(functions):
        stream.line("F", index, 1, -1, name)
    for (name, target), values in (suffixes or {}).items():
        real = any(isinstance(value, float) for value in _entries(values).values())
        stream.line("S", _TARGETS[target] + 4 * real, len(values), name)
        stream.pairs(_entries(values), float if real else int)
    for node, index in shared.items():
        linear, rest = _split(node.operands[0])
        stream.line("V", index, len(linear), 0)
        stream.pairs(linear)
        stream.expression(rest, shared, functions)
    for index, (_, rest) in enumerate(rows):
        stream.line(*(("C", index) if index < m else ("O", index - m, int(maximize))))
        stream.expression(rest, shared, functions)
    for key, values in (("d", duals), ("x", start)):
        if len(values):
            stream.line(key, len(values))
            stream.pairs(_entries(values))
    for key, sides in (("r", [row[::2] for row in constraints]), ("b", bounds or [(None, None)] * n)):
        stream.line(key)
        for lower, upper in sides:
            stream.bound(lower, upper)
    _write_linear_parts(stream, n, m, rows)

    equalities = sum(lower is not None and lower == upper for lower, _, upper in constraints)
    sizes = [len(linear) for linear, _ in rows]
    header = (
        f"{'b' if binary else 'g'}3 1 1 0\n {n} {m} {len(objectives)} 0 {equalities}\n"
        f" {m} {len(objectives)}\n 0 0\n {n} {n} {n}\n"
        f" 0 {len(functions)} {['', '<', '>'].index(stream.byte_order)} 1\n 0 0 {integers} 0 0\n"
        f" {sum(sizes[:m])} {sum(sizes[m:])}\n 0 0\n {len(shared)} 0 0 0 0\n"
    )
    return header.encode() + b"".join(stream.parts)


def write_nl(path, *arguments, variable_names=None, constraint_names=None, **keywords):
    """Write `nl_bytes(...)` to `path`, with .col and .row files if names are given. Returns the Path."""
    path = Path(path)
    path.write_bytes(nl_bytes(*arguments, **keywords))
    for extension, names in ((".col", variable_names), (".row", constraint_names)):
        if names is not None:
            path.with_suffix(extension).write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
    return path
