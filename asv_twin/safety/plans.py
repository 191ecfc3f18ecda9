"""Plans: roll-outs that have been judged. Nothing else is ever sent to the thrusters."""

from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from asv_twin.core.records import Array
from asv_twin.safety.check import Verdict, effort, judge
from asv_twin.safety.planes import separating_planes
from asv_twin.safety.problem import Instance
from asv_twin.safety.rollout import follow, manoeuvre
from asv_twin.safety.scene import Scene
from asv_twin.safety.solver import Solver, SolverError
from asv_twin.safety.terminal import TerminalSet
from asv_twin.safety.terms import STIFFNESS
from asv_twin.safety.tuning import Tuning
from asv_twin.vessel.motion import State, Vector

BREACH_COST = 50.0 * STIFFNESS
"""Among unsafe plans, the worst breach counts far more than the rest of the cost."""


class Moment(NamedTuple):
    """What one decision starts from. `force` is the disturbance: east, north and a moment."""

    now: float
    state: State
    force: Vector
    command: Vector
    scene: Scene


class Plan(NamedTuple):
    """A roll-out with its verdict, and its cost once it has been priced."""

    states: Array
    inputs: Array
    verdict: Verdict
    cost: float = 0.0

    def rank(self, handicap: float = 0.0) -> tuple[bool, float]:
        """Any safe plan comes before any other."""
        return not self.verdict.safe, self.cost + handicap


class Planner(NamedTuple):
    """Makes the plans of one moment. With `lead` steps, a plan begins with the command."""

    moment: Moment
    tuning: Tuning
    terminal: TerminalSet

    def manoeuvre(self, recipe: Vector, lead: int = 0) -> Plan:
        """The plan that follows a recipe."""
        _, state, force, command, _ = self.moment
        return self._judged(*manoeuvre(state, force, command, lead, recipe, self.tuning))

    def follow(self, states: Array, inputs: Array, age: float = 0.0, lead: int = 0) -> Plan:
        """The plan that tracks another, which began `age` (s) ago."""
        _, state, force, command, _ = self.moment
        return self._judged(
            *follow(state, force, command, lead, (states, inputs), age, self.tuning)
        )

    def priced(self, plan: Plan, wishes: Array) -> Plan:
        """The plan with its cost."""
        states, inputs, verdict, _ = plan
        cost = effort(states, inputs, wishes, self.tuning.thrust) + verdict.penalty
        cost += BREACH_COST * max(0.0, verdict.breach) ** 2
        return Plan(states, inputs, verdict, cost if isfinite(cost) else inf)

    def improved(self, plan: Plan, wishes: Array, solver: Solver) -> Plan:
        """A priced plan after one solver step, or two if the first left much to gain."""
        better = self._stepped(plan, wishes, solver)
        if better.cost < 0.7 * plan.cost and better.verdict.penalty > 1.0:
            return self._stepped(better, wishes, solver)
        return better

    def _stepped(self, plan: Plan, wishes: Array, solver: Solver) -> Plan:
        """Go as far towards the solver's answer as a roll-out shows that it helps."""
        planes = separating_planes(plan.states, self.moment.scene, self.tuning)
        instance = Instance(plan.states, plan.inputs, self.moment.force, wishes, planes)
        states, inputs = _answer(solver, instance)
        for share in (1.0, 0.4, 0.15):
            trial = self.follow(
                plan.states + share * (states - plan.states),
                plan.inputs + share * (inputs - plan.inputs),
            )
            if (trial := self.priced(trial, wishes)).rank() < plan.rank():
                return trial
        return plan

    def _judged(self, states: Array, inputs: Array) -> Plan:
        return Plan(states, inputs, judge(states, self.moment.scene, self.tuning, self.terminal))


def _answer(solver: Solver, instance: Instance) -> tuple[Array, Array]:
    """The solver's answer, if it gives one that can be rolled out."""
    try:
        states, inputs = solver(instance)
    except SolverError:
        raise
    except Exception as error:
        raise SolverError(f"failed with {type(error).__name__}") from error
    if np.shape(states) != instance.states.shape or np.shape(inputs) != instance.inputs.shape:
        raise SolverError("returned no plan")
    if not isfinite(np.abs(states).max() + np.abs(inputs).max()):
        raise SolverError("returned a number that is not finite")
    return states, inputs
