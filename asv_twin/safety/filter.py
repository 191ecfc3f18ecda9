"""The predictive safety filter (Menges et al. 2024, section 3.2)."""

from math import inf, isfinite, radians
from typing import NamedTuple

from asv_twin.core.records import Array, SafetyMode
from asv_twin.safety.check import gaps_along
from asv_twin.safety.plans import Moment, Plan, Planner
from asv_twin.safety.scene import Scene
from asv_twin.safety.settings import SafetySettings
from asv_twin.safety.shore import EXTENT
from asv_twin.safety.solver import Solver, SolverError, solver_for
from asv_twin.safety.terminal import BRAKE, terminal_set
from asv_twin.safety.tuning import STEPS, tune
from asv_twin.safety.wishes import Wishes
from asv_twin.vessel.description import Vessel
from asv_twin.vessel.motion import Vector, saturate, wrench_of

TURNS = tuple(map(radians, (0, -30, 30, -60, 60, -90, 90, -135, 135, -180)))
"""The turns of the manoeuvres, starboard first."""

TURN_COST, PORT_COST = 0.3, 0.3
"""A starting guess is ranked by its cost, plus this for each radian of turn, and for port."""

ROTATION = 6
"""While a safe plan is being followed, the manoeuvres take turns, spread over this many periods."""

LARGEST_DETOUR = 400.0
"""The filter steers round an outline up to this size (m). At a larger one it lets the boat stop."""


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
        speed, runs = tuning.escape_speed, (0.4 * tuning.run, float(tuning.run))
        self._escapes = [(turn, speed, until) for turn in TURNS for until in runs]
        self._escapes += [(0.0, -0.5 * speed, until) for until in runs]
        self.reset()

    def reset(self) -> None:
        """Forget the last plan."""
        self._last: Plan | None = None
        self._last_start = self._intervened_at = -inf
        self._last_passed = True
        self._last_escape = BRAKE
        self._turn = 0
        self._wishes.reset()

    def decide(self, moment: Moment) -> Decision:
        """The wrench for the next period."""
        planner = Planner(moment, self.tuning, self.terminal)
        braking = planner.manoeuvre(BRAKE, self.tuning.lead)
        if backed_up := self._back_up(planner, braking):
            decision = Decision(moment.command, SafetyMode.PASSED, "", backed_up)
        else:
            decision = self._intervene(planner, braking)
            self._intervened_at = moment.now if decision.plan.verdict.safe else -inf
            self._turn = (self._turn + 1) % ROTATION
        if decision.mode in (SafetyMode.PASSED, SafetyMode.MODIFIED, SafetyMode.EVADING):
            self._last, self._last_start = decision.plan, moment.now
            self._last_passed = backed_up is not None
        return decision

    def _back_up(self, planner: Planner, braking: Plan) -> Plan | None:
        """A comfortable plan that begins with the command, if one is found without the solver."""
        lead = self.tuning.lead
        if braking.verdict.comfortable:
            return braking
        if braking.verdict.first_miss < lead:
            return None
        if (plan := self._resume(planner, lead)) and plan.verdict.comfortable:
            return plan
        escapes = self._escapes[self._turn :: ROTATION] if self._is_busy(planner) else self._escapes
        for recipe in dict.fromkeys((self._last_escape, *escapes)):
            if (plan := planner.manoeuvre(recipe, lead)).verdict.comfortable:
                self._last_escape = recipe
                return plan
        return None

    def _intervene(self, planner: Planner, braking: Plan) -> Decision:
        """Improve the best starting guess, and the next too if that is unsafe or gets nowhere."""
        now, state, _, command, scene = planner.moment
        command = saturate(command, self.tuning.thrust)
        speed = 0.0 if self._is_coast(scene, braking) else self._wishes.speed_of(command, state[3])
        wishes = self._wishes.update(now, command, speed, state[3])
        guesses = self._guesses(planner, speed, wishes)
        best = guesses[0]
        try:
            for guess in guesses[:2]:
                best = min(best, planner.improved(guess, wishes, self.solver), key=Plan.rank)
                if best.verdict.safe and not self._wishes.stalled:
                    break
        except SolverError as error:
            return self._fall_back(planner, best, f"the solver {error}")
        if not best.verdict.safe:
            reason = "no safe plan: maximising clearance"
            return self._decision(SafetyMode.EVADING, reason, best, best.verdict.limiting)
        limiting = braking.verdict.limiting
        reason = "keeping within the speed limits" if limiting < 0 else "keeping clear"
        return self._decision(SafetyMode.MODIFIED, reason, best, limiting)

    def _guesses(self, planner: Planner, speed: float, wishes: Array) -> list[Plan]:
        """The last plan and the manoeuvres, priced, best first."""
        cruises = [(turn, speed, float(self.tuning.run)) for turn in TURNS if speed > 0]
        recipes, handicapped = [BRAKE, *cruises, *self._escapes], []
        if last := self._resume(planner):
            handicapped.append((planner.priced(last, wishes), PORT_COST * self._last_passed))
            if last.verdict.safe and self._is_busy(planner):
                recipes = cruises if self._last_passed else recipes[self._turn :: ROTATION]
        for recipe in recipes:
            handicap = TURN_COST * abs(recipe[0]) + PORT_COST * (recipe[0] > 0)
            handicapped.append((planner.priced(planner.manoeuvre(recipe), wishes), handicap))
        return [plan for plan, _ in sorted(handicapped, key=lambda pair: pair[0].rank(pair[1]))]

    def _fall_back(self, planner: Planner, best: Plan, reason: str) -> Decision:
        """The rest of the last plan, or else braking, while it is safe; or the best manoeuvre.

        A plan that begins with a passed command won't do: the command is never the fallback.
        """
        if not self._last_passed and (rest := self._resume(planner)) and rest.verdict.safe:
            return self._decision(SafetyMode.LAST_PLAN, reason, rest)
        self._last, braking = None, planner.manoeuvre(BRAKE)
        if braking.verdict.safe or not isfinite(best.cost):
            return self._decision(SafetyMode.BRAKING, reason, braking)
        mode = SafetyMode.MODIFIED if best.verdict.safe else SafetyMode.EVADING
        return self._decision(mode, f"{reason}, and stopping is not safe", best)

    def _resume(self, planner: Planner, lead: int = 0) -> Plan | None:
        """The rest of the last plan, from where the vessel is now; None if it has run out."""
        age = planner.moment.now - self._last_start
        if self._last is None or not 0.0 <= age < STEPS * self.tuning.step:
            return None
        return planner.follow(self._last.states, self._last.inputs, age, lead)

    def _is_busy(self, planner: Planner) -> bool:
        return planner.moment.now - self._intervened_at < self.tuning.lead * self.tuning.step

    def _is_coast(self, scene: Scene, plan: Plan) -> bool:
        """Whether what limits a plan is a shore too long to go round."""
        if plan.verdict.limiting != len(scene.sizes):
            return False
        _, _, edge = gaps_along(plan.states, scene, self.tuning)
        return bool(scene.edges[edge, EXTENT] > LARGEST_DETOUR)

    def _decision(self, mode: SafetyMode, reason: str, plan: Plan, limiting: int = -1) -> Decision:
        return Decision(wrench_of(plan.inputs[0], self.tuning.thrust), mode, reason, plan, limiting)
