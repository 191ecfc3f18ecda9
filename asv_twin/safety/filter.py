"""The predictive safety filter (Wabersich and Zeilinger 2021; Menges et al. 2024, section 3.2)."""

from collections.abc import Iterator
from math import inf, isfinite, radians
from typing import NamedTuple

import numpy as np

from asv_twin.core.records import Array, SafetyMode
from asv_twin.safety.check import Verdict, effort, gaps_along, judge
from asv_twin.safety.planes import separating_planes
from asv_twin.safety.problem import Instance
from asv_twin.safety.rollout import follow, manoeuvre
from asv_twin.safety.scene import Scene
from asv_twin.safety.settings import SafetySettings
from asv_twin.safety.shore import EXTENT
from asv_twin.safety.solver import Solver, SolverError, solver_for
from asv_twin.safety.terminal import BRAKE, terminal_set
from asv_twin.safety.terms import STIFFNESS
from asv_twin.safety.tuning import STEPS, tune
from asv_twin.safety.wishes import Wishes
from asv_twin.vessel.description import Vessel
from asv_twin.vessel.motion import State, Vector, saturate, wrench_of

TURNS = tuple(map(radians, (0, -30, 30, -60, 60, -90, 90, -135, 135, -180)))
"""The turns of the back-up manoeuvres, starboard first."""

TURN_COST, PORT_COST = 0.3, 0.3
"""A starting guess is ranked by its cost, plus this for each radian of turn, and for port."""

LARGEST_DETOUR = 400.0
"""The filter steers round an outline up to this size (m). At a larger one it lets the boat stop."""


class Moment(NamedTuple):
    """What one decision starts from. `force` is the disturbance: east, north and a moment."""

    now: float
    state: State
    force: Vector
    command: Vector
    scene: Scene


class Plan(NamedTuple):
    """A roll-out that has been judged."""

    states: Array
    inputs: Array
    verdict: Verdict
    cost: float = 0.0


class Decision(NamedTuple):
    """The wrench to send, and the plan that it begins."""

    wrench: Vector
    mode: SafetyMode
    reason: str
    plan: Plan
    limiting: int = -1
    """The obstacle of the scene that the command would have come too near, if any."""


class SafetyFilter:
    """Passes a command that some back-up makes safe, and otherwise finds the nearest that is."""

    def __init__(self, vessel: Vessel, settings: SafetySettings) -> None:
        self.tuning = tuning = tune(vessel, settings)
        self.terminal = terminal_set(vessel, settings)
        self.solver: Solver = solver_for(vessel, settings)
        self._wishes = Wishes(vessel, settings, tuning, self.terminal)
        speed, long, short = tuning.escape_speed, float(tuning.run), 0.4 * tuning.run
        self._escapes = [(turn, speed, until) for turn in TURNS for until in (short, long)]
        self._escapes[2:2] = [(0.0, -0.5 * speed, until) for until in (short, long)]
        self.reset()

    def reset(self) -> None:
        """Forget the last plan."""
        self._last: Plan | None = None
        self._last_start = -inf
        self._last_passed = True
        self._last_escape = 0

    def decide(self, moment: Moment) -> Decision:
        """The wrench for the next period."""
        braking = self._manoeuvre(moment, BRAKE, self.tuning.lead)
        backed_up = self._back_up(moment, braking)
        if backed_up:
            decision = Decision(moment.command, SafetyMode.PASSED, "", backed_up)
        else:
            decision = self._intervene(moment, braking)
        if decision.mode != SafetyMode.LAST_PLAN:
            self._last, self._last_start = decision.plan, moment.now
            self._last_passed = backed_up is not None
        return decision

    def _back_up(self, moment: Moment, braking: Plan) -> Plan | None:
        """A comfortable plan that begins with the command, if one is found without the solver."""
        lead = self.tuning.lead
        if braking.verdict.comfortable:
            return braking
        if braking.verdict.first_miss < lead or not isfinite(braking.verdict.penalty):
            return None
        if (plan := self._resume(moment, lead)) and plan.verdict.comfortable:
            return plan
        for index in dict.fromkeys((self._last_escape, *range(len(self._escapes)))):
            plan = self._manoeuvre(moment, self._escapes[index], lead)
            if plan.verdict.comfortable:
                self._last_escape = index
                return plan
        return None

    def _intervene(self, moment: Moment, braking: Plan) -> Decision:
        """Improve the best starting guess with the solver, and the next best if that isn't safe."""
        command = saturate(moment.command, self.tuning.thrust)
        speed = self._wishes.speed_of(command, moment.state[3])
        going_round = not self._is_coast(moment.scene, braking)
        wishes = self._wishes.of(command, speed if going_round else None)
        guesses = sorted(self._guesses(moment, speed, wishes), key=lambda pair: pair[0])
        best = guesses[0][1]
        try:
            for _, guess in guesses[:2]:
                best = min(best, self._improve(moment, guess, wishes), key=_rank)
                if best.verdict.safe:
                    break
        except SolverError as error:
            return self._fall_back(moment, best, f"the solver {error}")
        limiting = braking.verdict.limiting
        if not best.verdict.safe:
            reason = "no safe plan: maximising clearance"
            return self._decision(SafetyMode.EVADING, reason, best, best.verdict.limiting)
        reason = "keeping clear" if limiting >= 0 else "keeping within the speed limits"
        return self._decision(SafetyMode.MODIFIED, reason, best, limiting)

    def _guesses(
        self, moment: Moment, speed: float, wishes: Array
    ) -> Iterator[tuple[tuple[bool, float], Plan]]:
        """The last plan and each manoeuvre, with its rank."""
        if last := self._resume(moment, 0):
            last = self._priced(last, wishes)
            yield _rank(last, PORT_COST if self._last_passed else 0.0), last
        cruises = [(turn, speed, float(self.tuning.run)) for turn in TURNS[:7] if speed > 0]
        for recipe in (BRAKE, *cruises, *self._escapes):
            plan = self._priced(self._manoeuvre(moment, recipe, 0), wishes)
            yield _rank(plan, TURN_COST * abs(recipe[0]) + PORT_COST * (recipe[0] > 0)), plan

    def _improve(self, moment: Moment, plan: Plan, wishes: Array) -> Plan:
        """Take the solver's steps, each as far as a roll-out shows that it helps."""
        for _ in range(2):
            planes = separating_planes(plan.states, moment.scene, self.tuning)
            states, inputs = self._solve(Instance(*plan[:2], moment.force, wishes, planes))
            for share in (1.0, 0.4, 0.15):
                step = (
                    plan.states + share * (states - plan.states),
                    plan.inputs + share * (inputs - plan.inputs),
                )
                trial = self._priced(self._follow(moment, step, 0.0, 0), wishes)
                if _rank(trial) < _rank(plan):
                    break
            else:
                break
            plan, settled = trial, trial.cost > 0.7 * plan.cost
            if settled:
                break
        return plan

    def _solve(self, instance: Instance) -> tuple[Array, Array]:
        """The solver's answer, if it gives one that can be rolled out."""
        try:
            states, inputs = self.solver(instance)
        except SolverError:
            raise
        except Exception as error:
            raise SolverError(f"failed with {type(error).__name__}") from error
        if np.shape(states) != instance.states.shape or np.shape(inputs) != instance.inputs.shape:
            raise SolverError("returned no plan")
        if not isfinite(np.abs(states).max() + np.abs(inputs).max()):
            raise SolverError("returned a number that is not finite")
        return states, inputs

    def _fall_back(self, moment: Moment, best: Plan, reason: str) -> Decision:
        """The rest of the last plan, or else braking, while it is safe; or the best manoeuvre."""
        rest = self._resume(moment, 0, skip_command=True)
        if rest and rest.verdict.safe:
            return self._decision(SafetyMode.LAST_PLAN, reason, rest)
        braking = self._manoeuvre(moment, BRAKE, 0)
        self._last = None
        if braking.verdict.safe or not isfinite(best.cost):
            return self._decision(SafetyMode.BRAKING, reason, braking)
        mode = SafetyMode.MODIFIED if best.verdict.safe else SafetyMode.EVADING
        return self._decision(mode, f"{reason}, and stopping is not safe", best)

    def _is_coast(self, scene: Scene, plan: Plan) -> bool:
        """Whether what limits a plan is a shore too long to go round."""
        if plan.verdict.limiting != len(scene.sizes):
            return False
        _, _, edge = gaps_along(plan.states, scene, self.tuning)
        return bool(scene.edges[edge, EXTENT] > LARGEST_DETOUR)

    def _manoeuvre(self, moment: Moment, recipe: Vector, lead: int) -> Plan:
        _, state, force, command, scene = moment
        states, inputs = manoeuvre(state, force, command, lead, recipe, self.tuning)
        return Plan(states, inputs, judge(states, scene, self.tuning, self.terminal))

    def _follow(self, moment: Moment, plan: tuple[Array, Array], age: float, lead: int) -> Plan:
        _, state, force, command, scene = moment
        states, inputs = follow(state, force, command, lead, plan, age, self.tuning)
        return Plan(states, inputs, judge(states, scene, self.tuning, self.terminal))

    def _resume(self, moment: Moment, lead: int, *, skip_command: bool = False) -> Plan | None:
        """The rest of the last plan, from where the vessel is now; None if it has run out."""
        age, step = moment.now - self._last_start, self.tuning.step
        if skip_command and self._last_passed:
            age += self.tuning.lead * step
        if self._last is None or not 0.0 <= age < STEPS * step:
            return None
        return self._follow(moment, self._last[:2], age, lead)

    def _priced(self, plan: Plan, wishes: Array) -> Plan:
        """With its cost. Among unsafe plans, the worst breach counts far more than the rest."""
        verdict = plan.verdict
        cost = effort(plan.states, plan.inputs, wishes, self.tuning.thrust) + verdict.penalty
        cost += 50.0 * STIFFNESS * max(0.0, verdict.breach) ** 2
        return Plan(plan.states, plan.inputs, verdict, cost if isfinite(cost) else inf)

    def _decision(self, mode: SafetyMode, reason: str, plan: Plan, limiting: int = -1) -> Decision:
        return Decision(wrench_of(plan.inputs[0], self.tuning.thrust), mode, reason, plan, limiting)


def _rank(plan: Plan, handicap: float = 0.0) -> tuple[bool, float]:
    """Any safe plan comes before any other."""
    return not plan.verdict.safe, plan.cost + handicap
