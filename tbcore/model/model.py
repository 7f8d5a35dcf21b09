"""A model: its equations, which never change, and the values that go into them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, TypeVar

import sympy as sp

from tbcore.errors import InputError, at, require_known
from tbcore.formulas.expression import TIME, Scope, delayed_values, exactly, lag_of, undelay, walk
from tbcore.formulas.numbers import number
from tbcore.formulas.syntax import Node, in_order, parse
from tbcore.formulas.typeset import name_latex, written_latex

T = TypeVar("T")


class Frozen(dict[str, T]):
    """A dict that cannot be changed and, unlike MappingProxyType, can be pickled."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("a model cannot be changed. Copy it with with_parameters or with_initial.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


@dataclass(frozen=True)
class Parameter:
    """The value of a parameter, or a compartment's initial value, and where it comes from.

    The attributes follow the keys of the model file; see docs/model-file.md.

    Attributes
    ----------
    value : float
    unit, meaning : str
    origin : str
        "stated" by the paper, "inferred" from a printed result, "assumed", or "" if not given.
    source : str
        Where the paper states it, or the reason for it.
    range : (float, float) or None
        The plausible values, for an uncertainty analysis.
    range_origin, range_source : str
        As `origin` and `source`, for the range.
    limits : (float, float) or None
        The values that make sense. Any other is refused.
    rounding : float
        Half a unit in the last digit if the file says `rounded: true`, and otherwise 0.
    formula : sympy.Expr or None
        For a derived value, the formula in the parameters that it follows.

    Examples
    --------
    >>> beta = tbcore.load("example").parameters["beta"]
    >>> beta.value, beta.unit, beta.range
    (15.0, '1/year', (10.0, 20.0))
    """

    value: float
    unit: str = ""
    meaning: str = ""
    origin: str = ""
    source: str = ""
    range: tuple[float, float] | None = None
    range_origin: str = ""
    range_source: str = ""
    limits: tuple[float, float] | None = None
    rounding: float = 0.0
    formula: sp.Expr | None = None

    def changed(self, value: Any) -> "Parameter":
        """Copy it with another value, which is then the user's assumption and not the paper's.

        Parameters
        ----------
        value : float or str
            A number, or text such as "1/70" or "45%".

        Returns
        -------
        Parameter
            With the origin "assumed", or this same one if the value is the same.

        Raises
        ------
        InputError
            If the value is not a finite number within `limits`.

        Examples
        --------
        >>> beta = tbcore.load("example").parameters["beta"].changed("25/2")
        >>> beta.value, beta.source
        (12.5, 'set for this run')
        """
        new = number(value)
        if new == self.value:
            return replace(self, formula=None) if self.formula is not None else self
        source = "set for this run"
        return replace(self, value=new, origin="assumed", source=source, rounding=0.0, formula=None)

    def __post_init__(self) -> None:
        low, high = self.limits or (-math.inf, math.inf)
        if self.value < low or self.value > high:  # a derived value is NaN at first
            raise InputError(f"{self.value:g} is outside its limits, {low:g} to {high:g}.")


Entries = Mapping[str, Parameter]  # the parameters, or the initial values


@dataclass(frozen=True, eq=False)
class System:
    """What all scenarios of a model share. Symbolic work is cached against it."""

    equations: Mapping[str, sp.Expr]  # with the definitions written out, as are the next three
    definitions: Mapping[str, sp.Expr]
    new_infections: Mapping[str, sp.Expr]
    incidence: sp.Expr | None
    infected: tuple[str, ...]
    parameter_names: tuple[str, ...]
    written: Mapping[str, Node]  # each equation and definition as the file has it
    carriers: tuple[str, ...] = ()  # those of `infected` that the file omits

    @cached_property
    def states(self) -> tuple[sp.Symbol, ...]:
        """The compartments as symbols, in the model's order."""
        return tuple(map(sp.Symbol, self.equations))

    @cached_property
    def constants(self) -> tuple[sp.Symbol, ...]:
        """The parameters as symbols, in the model's order."""
        return tuple(map(sp.Symbol, self.parameter_names))

    @cached_property
    def delayed(self) -> tuple[sp.Expr, ...]:
        """The delayed values in the equations, such as I(t - tau)."""
        return tuple(delayed_values(self.equations.values()))

    @cached_property
    def has_time(self) -> bool:
        """Whether `t` appears other than in a delayed value."""
        return TIME in set(walk(map(undelay, self.equations.values())))

    def scope(self, symbols: Iterable[str] = ()) -> Scope:
        """The model's names, for reading a formula. Further `symbols` hide definitions."""
        scope = Scope(self.parameter_names, self.equations)
        scope.meanings |= self.definitions
        scope.meanings |= {name: sp.Symbol(name) for name in symbols}
        return scope


@dataclass(frozen=True, repr=False)
class Model:
    """An immutable compartmental model. Make one with `tbcore.load` or `tbcore.loads`.

    A notebook shows it as its typeset equations.

    Attributes
    ----------
    parameters : mapping of str to Parameter
        Each parameter with its unit, meaning and origin. `values` has just the numbers.
    initial_entries : mapping of str to Parameter
        The same for each compartment's initial value. `initial` has just the numbers.
    name : str
        The file's name without its suffix, or "model" if it was read from text.
    title, time_unit : str
        As the file gives them, or "".
    diagram : mapping of str to (float, float)
        The places that the file gives to compartments in the flow diagram.
    start : float
        The time at which the compartments have their `initial` values.
    system : System
        The symbolic part, which all copies with other values share. It is for tbcore's own use.

    Examples
    --------
    >>> model = tbcore.load("example")
    >>> model
    <Model example: S, L, I, R>
    >>> model.time_unit, model.parameters["gamma"].meaning
    ('year', 'cure')
    """

    system: System
    parameters: Mapping[str, Parameter] = field(hash=False)
    initial_entries: Mapping[str, Parameter] = field(hash=False)
    name: str = "model"
    title: str = ""
    time_unit: str = ""
    diagram: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    start: float = 0.0

    def __post_init__(self) -> None:
        for attribute in "parameters", "initial_entries":  # every copy follows its formulas anew
            object.__setattr__(self, attribute, _derived(getattr(self, attribute), self.parameters))
        for delayed in self.system.delayed:
            lag = self.evaluate(lag_of(delayed))
            if not 0 <= lag < math.inf:
                fault = f"is negative ({lag:g})" if lag < 0 else "is not finite, as after 1/0"
                raise InputError(f"the delay in {delayed} {fault}. Make it 0 or more.")

    @property
    def compartments(self) -> tuple[str, ...]:
        """The names of the compartments, in the order of their equations.

        Examples
        --------
        >>> tbcore.load("example").compartments
        ('S', 'L', 'I', 'R')
        """
        return tuple(self.system.equations)

    @property
    def infected(self) -> tuple[str, ...]:
        """The compartments that the model file lists as carrying infection.

        Examples
        --------
        >>> tbcore.load("example").infected
        ('L', 'I')
        """
        return self.system.infected

    @property
    def equations(self) -> Mapping[str, sp.Expr]:
        """Each compartment's rate of change, with the definitions written out.

        Examples
        --------
        >>> tbcore.load("example").equations["R"]
        I*gamma - R*mu
        """
        return self.system.equations

    @property
    def incidence(self) -> sp.Expr | None:
        """The flow into active disease, or None if the model file does not name it.

        Examples
        --------
        >>> tbcore.load("example").incidence
        I*S*beta*p/(I + L + R + S) + L*k
        """
        return self.system.incidence

    @cached_property
    def values(self) -> Mapping[str, float]:
        """Each parameter's value.

        Examples
        --------
        >>> tbcore.load("example").values["beta"]
        15.0
        """
        return Frozen({name: entry.value for name, entry in self.parameters.items()})

    @cached_property
    def initial(self) -> Mapping[str, float]:
        """Each compartment's size at the time `start`, and before it.

        Examples
        --------
        >>> tbcore.load("example").initial
        {'S': 99900.0, 'L': 0.0, 'I': 100.0, 'R': 0.0}
        """
        return Frozen({name: entry.value for name, entry in self.initial_entries.items()})

    @property
    def symbols(self) -> SimpleNamespace:
        """A SymPy symbol for each compartment, parameter and definition, and for `t`.

        Examples
        --------
        >>> symbols = tbcore.load("example").symbols
        >>> symbols.beta / symbols.N
        beta/N
        """
        return SimpleNamespace(**self.system.scope(symbols=self.system.definitions).meanings)

    def with_parameters(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> "Model":
        """Copy the model with other parameter values.

        Parameters
        ----------
        values : mapping of str to float or str, optional
            New values by name, as numbers or as text such as "1/70".
        **more : float or str
            The same, as keywords. They take precedence over `values`.

        Returns
        -------
        Model
            In which each value that changed has the origin "assumed".

        Raises
        ------
        InputError
            If a name is unknown, a value is not a number within its limits, or a delay becomes
            negative.

        Examples
        --------
        >>> model = tbcore.load("example")
        >>> model.with_parameters(gamma="3/2").values["gamma"], model.values["gamma"]
        (1.5, 0.7)
        """
        return replace(self, parameters=_changed("parameter", self.parameters, values, more))

    def with_initial(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> "Model":
        """Copy the model with other initial values.

        Parameters
        ----------
        values : mapping of str to float or str, optional
            New sizes by compartment. The other compartments keep theirs.
        **more : float or str
            The same, as keywords. They take precedence over `values`.

        Returns
        -------
        Model

        Raises
        ------
        InputError
            If a name is not a compartment, or a value is not a number within its limits.

        Examples
        --------
        >>> tbcore.load("example").with_initial(I=1).initial
        {'S': 99900.0, 'L': 0.0, 'I': 1.0, 'R': 0.0}
        """
        entries = _changed("compartment", self.initial_entries, values, more)
        return replace(self, initial_entries=entries)

    def scenario(self, variables: Mapping[str, Any]) -> "Model":
        """Copy the model with the parameter values that a notebook's variables hold.

        Parameters
        ----------
        variables : mapping
            Usually `globals()`. Names that are not parameters are ignored, so a misspelt one is
            not noticed. `with_parameters` refuses it.

        Returns
        -------
        Model

        Examples
        --------
        >>> tbcore.load("example").scenario({"beta": 12, "years": 50}).values["beta"]
        12.0
        """
        values = {name: variables[name] for name in self.parameters if name in variables}
        changed = self.with_parameters(values).values
        # A derived parameter that a notebook leaves at its default must keep its formula.
        return self.with_parameters({k: changed[k] for k in values if changed[k] != self.values[k]})

    def expr(self, text: str, extra: str = "") -> sp.Expr:
        """Read a formula in the model's names, as the model file would.

        Parameters
        ----------
        text : str
        extra : str, optional
            Further symbols, with spaces between them. A definition named here stays a symbol.

        Returns
        -------
        sympy.Expr
            With the definitions written out.

        Raises
        ------
        InputError
            If the text is not a formula, or has an unknown name.

        Examples
        --------
        >>> model = tbcore.load("example")
        >>> model.expr("I/N")
        I/(I + L + R + S)
        >>> model.expr("c*I/N", extra="c N")
        I*c/N
        """
        return self.system.scope(extra.split()).build(parse(text))

    def evaluate(self, expression: Any, state: Mapping[str, float] | None = None) -> float:
        """Compute the value of an expression at the model's parameter values.

        Parameters
        ----------
        expression : sympy.Expr or str
        state : mapping of str to float, optional
            Values for the compartments and any other symbols. The state is taken as steady, so
            I(t - tau) is I.

        Returns
        -------
        float
            NaN if the result is not a real number, as after a division by 0.

        Raises
        ------
        InputError
            If a symbol has no value, or a power is too large or not real.

        Examples
        --------
        >>> model = tbcore.load("example")
        >>> model.evaluate("1/mu")
        70.0
        >>> model.evaluate("I/N", model.initial)
        0.001
        """
        formula = self.expr(expression) if isinstance(expression, str) else sp.S(expression)
        result = self.exactly(state)(undelay(formula))
        if missing := sorted(map(str, result.free_symbols)):
            raise InputError(f"no value was given for {', '.join(missing)}.")
        return float(result) if result.is_real else float("nan")

    def exactly(self, state: Mapping[str, float] | None = None) -> Callable[[sp.Expr], sp.Expr]:
        """Make a function that puts the parameter values into an expression as exact fractions.

        Parameters
        ----------
        state : mapping of str to float, optional
            Values for further symbols, such as the compartments.

        Returns
        -------
        callable
            From one SymPy expression to another. Symbols with no value stay as they are.

        Examples
        --------
        >>> model = tbcore.load("example")
        >>> model.exactly()(model.equations["R"])
        7*I/10 - R/70
        """
        values = {**self.values, **(state or {})}
        return exactly({sp.Symbol(name): value for name, value in values.items()})

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.compartments)}>"

    def _repr_latex_(self) -> str:
        rows = []
        for name, tree in self.system.written.items():
            symbol = name_latex(name)
            left = rf"\frac{{d{symbol}}}{{dt}}" if name in self.equations else symbol
            rows.append(f"{left} &= {written_latex(tree)}")
        return "$$\\begin{aligned}\n" + " \\\\[4pt]\n".join(rows) + "\n\\end{aligned}$$"


def _changed(kind: str, entries: Entries, values: Mapping[str, Any] | None, more: Any) -> Entries:
    """`entries` with new values, from a mapping or a pandas Series and then from keywords."""
    result = dict(entries)
    changes = more if values is None else {**values, **more}
    require_known(kind, changes, entries)
    for name, value in changes.items():
        with at(name):
            result[name] = entries[name].changed(value)
    return Frozen(result)


def formula_order(entries: Entries) -> dict[str, sp.Expr]:
    """The formula of each derived entry, after those of the entries that it uses."""
    formulas = {name: x.formula for name, x in entries.items() if x.formula is not None}
    needs = {name: map(str, formula.free_symbols) for name, formula in formulas.items()}
    return {name: formulas[name] for name in in_order(needs)}


def _derived(entries: Entries, parameters: Entries) -> Entries:
    """`entries` with each derived value worked out. They may be the `parameters` themselves."""
    result = dict(entries)
    for name, formula in formula_order(entries).items():
        known = {**parameters, **result}
        values = {symbol: known[symbol.name].value for symbol in formula.free_symbols}
        with at(f"{name} = {formula}"):
            value = exactly(values)(formula)
            if not value.is_real:
                raise InputError("this is not a finite real number. Look for a division by 0.")
            result[name] = replace(entries[name], value=number(value))
    return Frozen(result)
