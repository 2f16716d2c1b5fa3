"""Arrays in the outputs, and in the sections that fit, vary or control them."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any, TypeVar

from fracflu import limits
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.language.expression import Call, Chain, Name, Node, names_in
from fracflu.model.language.parser import parse, plain
from fracflu.model.language.scope import ORDER_NAMES
from fracflu.model.language.writing import written
from fracflu.model.strata import Selection, Shape, stratum_of
from fracflu.scenario.schema.control import ControlSection, Inequality, inequality
from fracflu.scenario.schema.derivative import DerivativeSection
from fracflu.scenario.schema.fields import Section
from fracflu.scenario.schema.fit import FitSection, ObservationSection
from fracflu.scenario.schema.model import ModelSection, require_known
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.strata.expressions import Expander, Trees
from fracflu.scenario.strata.shapes import in_words, matrix_stratum
from fracflu.scenario.strata.values import by_element, values_for

Part = TypeVar("Part", bound=Section)


def _with(section: Part, **changes: Any) -> Part:
    return section.model_copy(update=changes)


class StudyExpander:
    """Expands what reads the model. Where one number is wanted, a count of people is added up."""

    def __init__(self, expander: Expander, model: ModelSection) -> None:
        self._expander, self._shapes, self._strata = expander, expander.shapes, expander.strata
        self._formulas: dict[str, Node] = {name: parse(x) for name, x in model.define.items()}
        self.results: dict[str, Shape] = dict(self._shapes.compartments)
        self.totals = tuple(name for name, shape in self.results.items() if shape)

    def outputs(self, given: Mapping[str, float | str]) -> dict[str, Node]:
        """The total of each compartment; then each output's total if it has one, and elements."""
        expander, shapes = self._expander, self._shapes
        found = {name: self._total(expander.expand(name)) for name in self.totals}
        for name, source in given.items():
            with under("outputs", name):
                if name in shapes.compartments:
                    raise InputError(Message("scenario.output_is_compartment", name=name))
                for used in (x for x in names_in(parse(source)) if x in given and x != "Rt"):
                    if used not in shapes.known:
                        raise InputError(Message("scenario.output_reads_output", used=used))
                trees = expander.expand(source)
                own = self._strata.names(name, trees.shape)
                for twice in (element for element in own if element in found):
                    raise InputError(Message("strata.output_named_twice", name=twice))
                if trees.shape and self._counts_people(parse(source)):
                    found[name], self.totals = self._total(trees), (*self.totals, name)
                found |= zip(own, expander.spread(trees, trees.shape), strict=True)
            self.results[name] = trees.shape
        # From here on, an output's name stands for its expression.
        fresh = {name: parse(x) for name, x in given.items() if name not in shapes.known}
        self._formulas |= fresh
        shapes.known = shapes.known | {name: self.results[name] for name in fresh}
        return found

    def _total(self, trees: Trees) -> Node:
        (node,) = self._expander.spread(self._expander.added(trees, trees.shape), ())
        return parse(node)

    def _counts_people(self, node: Node, within: tuple[str, ...] = ()) -> bool:
        """Whether the elements can be added up, as those of I, of S + V and of rho*infection can.

        Each term must be a compartment or a flow, times parameters. A share such as R/N is not.
        """
        shapes = self._shapes
        if isinstance(node, Call):
            inner = node.operands[0] if node.function == "neg" else Name(node.function)
            return bool(shapes.of(inner)) and self._counts_people(inner, within)
        if isinstance(node, Name):
            array = next((one.array for one in shapes.readings(node.name) if one.shape), "")
            if array in self._formulas and array not in within:
                return self._counts_people(self._formulas[array], (*within, array))
            return array not in shapes.parameters and array in shapes.compartments | shapes.flows
        if not isinstance(node, Chain):
            return False
        if node.operators[0] in "+-":
            same = all(shapes.of(term) == shapes.of(node) for term in node.operands)
            return same and all(self._counts_people(term, within) for term in node.operands)
        factors = zip("*" + node.operators, node.operands, strict=True)
        arrays = [(sign, factor) for sign, factor in factors if shapes.of(factor)]
        people = [factor for _, factor in arrays if self._counts_people(factor, within)]
        return len(people) == 1 and all(sign == "*" for sign, _ in arrays)

    def _reduced(self, source: float | str, shape: Shape = ()) -> Trees:
        """The expression, added up over the strata that the shape lacks."""
        trees = self._expander.expand(source)
        if not (extra := tuple(axis for axis in trees.shape if axis not in shape)):
            return trees
        if matrix_stratum(trees.shape) or not self._counts_people(parse(source)):
            raise InputError(Message("strata.needs_one_number", text=source, by=in_words(extra)))
        return self._expander.added(trees, extra)

    def _one_number(self, source: float | str) -> Node:
        return parse(self._expander.spread(self._reduced(source), ())[0])

    def sections(
        self,
        scenario: ScenarioSection,
        derivative: Callable[[DerivativeSection], DerivativeSection],
    ) -> dict[str, Any]:
        """Each of the scenario's sections that may name an array, expanded."""
        changes: dict[str, Any] = {}
        if fit := scenario.fit:
            with under("fit"):
                changes["fit"] = _with(
                    self._fit(fit), derivatives=[*map(derivative, fit.derivatives)]
                )
        if scenario.control:
            with under("control"):
                changes["control"] = self._control(scenario.control)
        if (sweep := scenario.sweep) and (sample := sweep.sample):
            with under("sweep", "sample", "ranges"):
                changes["sweep"] = _with(
                    sweep, sample=_with(sample, ranges=self._spans(sample.ranges))
                )
        if (own := scenario.sensitivity) and (study := own.study):
            with under("sensitivity", "global", "ranges"):
                changes["sensitivity"] = _with(
                    own, study=_with(study, ranges=self._spans(study.ranges))
                )
        return changes

    def _spans(self, given: Mapping[str, Part]) -> dict[str, Part]:
        """A range or a prior for an array is that for each element."""
        shapes, found = self._shapes, dict[str, tuple[int, Part]]()
        for key, span in given.items():
            head, dot, name = plain(key).rpartition(".")
            own = self._strata.readings(name, shapes.parameters | shapes.compartments)
            if not own or (name in ORDER_NAMES and not dot):
                found[key] = 0, span
                continue
            with under(key):
                part = shapes.only(name, own)
            for element in (head + dot + x for x in self._strata.names(*part)):
                if len(part.fixed) >= found.get(element, (0, span))[0]:
                    found[element] = len(part.fixed), span
        if len(found) > limits.FACTORS:
            raise InputError(
                Message("strata.too_many_varied", count=len(found), most=limits.FACTORS)
            )
        return {key: span for key, (_, span) in found.items()}

    def _fit(self, fit: FitSection) -> FitSection:
        observe, parts = dict[str, ObservationSection](), {}
        for name, seen in fit.observe.items():
            with under("observe", name):
                parts[name] = dict(self._series(name, seen))
                for twice in parts[name].keys() & observe.keys():
                    raise InputError(Message("strata.output_named_twice", name=twice))
            observe |= parts[name]
        data = fit.data
        if isinstance(data.difference, list):
            data = _with(data, difference=[x for name in data.difference for x in parts[name]])
        with under("priors"):
            priors = self._spans(fit.priors)
        with under("estimate"):
            estimate = self._spans(fit.estimate)
        return _with(fit, data=data, observe=observe, estimate=estimate, priors=priors)

    def _series(self, name: str, seen: ObservationSection) -> Iterator[tuple[str, Any]]:
        """The series itself, or one for each level of its stratum."""
        shape, columns = (seen.by,) if seen.by else (), {}
        if seen.by:
            require_known(seen.by, self._strata.levels, "stratum", "by")
        with under(seen.kind):
            trees = self._reduced(text := getattr(seen, seen.kind), shape)
            if trees.shape != shape:
                raise InputError(Message("strata.sum_lacks", term=str(text), stratum=seen.by))
            columns[seen.kind] = self._expander.spread(trees, shape)
        for key in ("scale", "offset"):
            with under(key):
                own = Selection(f"the series {name}", shape, {})
                columns[key] = values_for(self._expander, getattr(seen, key), own)
        levels = self._strata.levels[seen.by] if seen.by else ("",)
        if len(labels := seen.labels or levels) != len(levels):
            sizes = {"found": len(labels), "count": len(levels), "stratum": seen.by}
            raise InputError(Message("strata.list_size", **sizes), key=("labels",))
        for index, element in enumerate(self._strata.names(name, shape)):
            changes: dict[str, Any] = {key: values[index] for key, values in columns.items()}
            if seen.rows:
                where = seen.where | {seen.rows: [labels[index]]}
                changes |= {"column": seen.column or name, "where": where}
            elif seen.by:
                changes["column"] = labels[index]
            yield element, _with(seen, **changes)

    def _control(self, section: ControlSection) -> ControlSection:
        expander, parameters = self._expander, self._shapes.parameters

        def bounds(pair: list[float | str], own: Selection) -> list[list[Any]]:
            return [*map(list, zip(*(values_for(expander, x, own) for x in pair), strict=True))]

        with under("controls"):
            controls = by_element(expander, section.controls, parameters, "parameter", bounds)
            if len(controls) > limits.CONTROLS:
                sizes = {"count": len(controls), "most": limits.CONTROLS}
                raise InputError(Message("strata.too_many_varied", **sizes))
        changes: dict[str, Any] = {"controls": controls, "strategies": {}}
        for strategy, names in section.strategies.items():
            with under("strategies", strategy):
                own = [*by_element(expander, dict.fromkeys(names), parameters, "control")]
                for name in own:
                    require_known(name, controls, "control")
            changes["strategies"][strategy] = own
        for key in sorted(section.model_fields_set & {"cost", "final_cost", "infections"}):
            with under(key):
                changes[key] = self._one_number(getattr(section, key))
        for key in ("limits", "budgets"):
            changes[key] = []
            for index, text in enumerate(getattr(section, key)):
                with under(key, index):
                    changes[key] += self._inequalities(inequality(text), key == "limits")
            if (count := len(changes[key])) > limits.CONSTRAINTS:
                cause = Message("strata.too_many_constraints", count=count, most=limits.CONSTRAINTS)
                raise InputError(cause, key=(key,))
        return _with(section, **changes)

    def _inequalities(self, given: Inequality, is_limit: bool) -> Iterator[Inequality]:
        """One for each element of the bound. People are added up over the other strata.

        A limit on anything else, such as a share or a control, holds for each of its elements.
        """
        expander, (text, amount, sign, bound) = self._expander, given
        bounds = expander.expand(bound)
        if is_limit and not self._counts_people(amount):
            amounts = expander.expand(amount)
        else:
            amounts = self._reduced(written(amount), bounds.shape)
        shape = self._strata.ordered({*amounts.shape, *bounds.shape})
        levels = product(*(self._strata.levels[stratum_of(axis)] for axis in shape))
        sides = (map(parse, expander.spread(trees, shape)) for trees in (amounts, bounds))
        for own, left, right in zip(levels, *sides, strict=True):
            yield Inequality(f"{text} for {', '.join(own)}" if own else text, left, sign, right)
