"""A flow between arrays, as a flow for each element."""

from collections.abc import Mapping
from typing import Any

from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.language.expression import Name, Node, Number
from fracflu.model.strata import PRIME, Shape
from fracflu.scenario.schema.model import FlowSection
from fracflu.scenario.strata.expressions import Expander, Trees, times, total
from fracflu.scenario.strata.shapes import in_words, matrix_stratum


class FlowExpander:
    """Expands the flows of a model.

    A flow along a matrix becomes one for each pair of levels. A vast model would have too many, so
    there each element has one flow for all who leave it and one for all who arrive.
    """

    def __init__(self, expander: Expander, written: Mapping[str, FlowSection], is_vast: bool):
        self._expander, self._strata, self._is_vast = expander, expander.strata, is_vast
        self.flows: dict[str, FlowSection] = {}
        self.parts: dict[str, list[str]] = {name: [] for name in written}  # their flows' names
        self.origins: dict[str, tuple[str, ...]] = {}  # of each flow of arrivals
        # One flow may read another, so all get their meanings before any rate is expanded.
        for step in (self._give_meaning, self._expand):
            for name, flow in written.items():
                with under("flows", name):
                    step(name, flow)

    def _end(self, side: str, name: str | None) -> Trees:
        shapes = self._expander.shapes
        if name is None:
            return self._expander.trees((), [None])
        with under(side):
            own = shapes.select(name, shapes.compartments, "compartment")
        return self._expander.trees(own.shape, self._strata.names(*own))

    def _route(self, flow: FlowSection) -> tuple[str, Trees | None]:
        """The stratum along which people move, and the matrix if they move by one."""
        assert flow.along
        stratum, matrix = flow.along, None
        with under("along"):
            if stratum not in self._strata.levels:
                is_known = self._expander.shapes.readings(flow.along)
                matrix = self._expander.expand(flow.along) if is_known else None
                if not (stratum := matrix_stratum(matrix.shape if matrix else ()) or ""):
                    strata = [*self._strata.levels]
                    raise InputError(Message("strata.bad_along", name=flow.along, strata=strata))
            for side, name in (("from", flow.source), ("to", flow.target)):
                if stratum not in self._end(side, name).shape:
                    raise InputError(Message("strata.along_lacking", name=name, stratum=stratum))
        return stratum, matrix

    def _give_meaning(self, name: str, flow: FlowSection) -> None:
        """In an expression, an element of such a flow is all that leave that element by it."""
        expander, shapes = self._expander, self._expander.shapes
        if not flow.along or shapes.is_declared(name):
            return
        (stratum, matrix), shape = self._route(flow), shapes.flows[name]
        levels, names = self._strata.tokens[stratum], self._strata.names(name, shape)
        own = expander.spread(expander.trees((stratum,), levels), shape)
        pairs = zip(names, own, strict=True)
        if not matrix:
            nodes = [Number(0.0) if level == levels[-1] else Name(x) for x, level in pairs]
            expander.special[name] = expander.trees(shape, nodes)
        elif not self._is_vast:
            stays = flow.source == flow.target
            sums = [
                total([Name(f"{x}_to_{to}") for to in levels if not (stays and to == level)])
                for x, level in pairs
            ]
            expander.special[name] = expander.trees(shape, sums, len(levels))

    def _expand(self, name: str, flow: FlowSection) -> None:
        expander, shape = self._expander, self._expander.shapes.flows[name]
        source, target = self._end("from", flow.source), self._end("to", flow.target)
        with under("rate"):
            rate = expander.expand(flow.rate)
            if matrix_stratum(rate.shape):
                raise InputError(Message("strata.rate_is_matrix"))
            _refuse_beyond(shape, rate.shape, "strata.rate_beyond_source", flow)
        with under("to"):
            _refuse_beyond(shape, target.shape, "strata.target_beyond_source", flow)
        names = expander.trees(shape, self._strata.names(name, shape))
        if not flow.along:
            self._add(name, shape, names, source, target, rate)
            return
        stratum, matrix = self._route(flow)
        if matrix:
            with under("along"):
                others = tuple(axis for axis in matrix.shape if axis != stratum + PRIME)
                _refuse_beyond(shape, others, "strata.rate_beyond_source", flow)
            self._by_matrix(name, stratum, matrix, names, source, target, rate)
            return
        for level in range(len(self._strata.levels[stratum]) - 1):
            ends = zip((names, source, target, rate), (level, level, level + 1, level), strict=True)
            own = [expander.part(trees, {stratum: index}) for trees, index in ends]
            self._add(name, own[0].shape, *own)

    def _by_matrix(
        self,
        name: str,
        stratum: str,
        matrix: Trees,
        names: Trees,
        source: Trees,
        target: Trees,
        rate: Trees,
    ) -> None:
        expander, second, shape = self._expander, stratum + PRIME, names.shape
        rate = expander.share(expander.trees(shape, expander.spread(rate, shape), rate.size))
        if not self._is_vast:
            destinations = expander.trees((second,), self._strata.tokens[second])
            pairs = expander.combine("{}_to_{}".format, names, destinations)
            rates = expander.combine(times, matrix, rate)
            self._add(name, pairs.shape, pairs, source, expander.swapped(target, stratum), rates)
            return
        levels = range(len(self._strata.levels[stratum]))
        if source.shape == target.shape and (source.nodes == target.nodes).all():
            moves = [i != j for i in levels for j in levels]
            moving = expander.trees((stratum, second), moves)
            kept = expander.combine(lambda x, moved: x if moved else Number(0.0), matrix, moving)
            matrix = kept._replace(size=1)
        nobody = self._end("", None)
        leaving = expander.combine(times, expander.added(matrix, (second,)), rate)
        self._add(name, shape, names, source, nobody, leaving)
        terms = expander.swapped(expander.combine(times, matrix, rate), stratum)
        arrivals = expander.trees(shape, self._strata.names(f"{name}_into", shape))
        self._add(name, shape, arrivals, nobody, target, expander.added(terms, (second,)))
        sources = (expander.spread(expander.part(source, {stratum: i}), shape) for i in levels)
        self.origins |= zip(arrivals.nodes.flat, zip(*sources, strict=True), strict=True)

    def _add(self, whole: str, shape: Shape, *arrays: Trees) -> None:
        """Add a flow for each element of the arrays of its name, source, target and rate."""
        *labels, rates = arrays
        columns = [self._expander.spread(x._replace(size=0), shape) for x in labels]
        own: list[Node] = self._expander.spread(rates, shape)
        for name, source, target, rate in zip(*columns, own, strict=True):
            if name in self.flows:
                raise InputError(Message("strata.flow_named_twice", name=name))
            if source != target:
                fields: dict[str, Any] = {"source": source, "target": target, "rate": rate}
                self.flows[name] = FlowSection.model_construct(**fields)
                self.parts[whole].append(name)


def _refuse_beyond(shape: Shape, own: Shape, code: str, flow: FlowSection) -> None:
    if extra := [axis for axis in own if axis not in shape]:
        values = {"source": flow.source, "target": flow.target, "stratum": extra[0]}
        raise InputError(Message(code, **values, by=in_words(extra)))
