"""Holding a solver to a deadline on the wall clock."""

from concurrent.futures import Future
from threading import Thread
from time import monotonic

from asv_twin.core.records import Array
from asv_twin.safety.problem import Instance
from asv_twin.safety.solver import Solver, SolverError

FIRST_PAUSE, LONGEST_PAUSE = 0.25, 60.0


class Deadline:
    """A solver whose calls each run in a thread that is abandoned when time is up.

    While abandoned threads still run, the next try waits, twice as long for each of them. So a
    solver that hung once is back in a moment, and one that always hangs piles up slowly.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._until = 0.0
        self._abandoned: list[Thread] = []
        self._abandoned_at = 0.0

    def allow(self, seconds: float) -> None:
        """Give the calls from now on this long in all."""
        self._until = monotonic() + seconds

    def __call__(self, instance: Instance) -> tuple[Array, Array]:
        """The solver's answer, if it comes in time."""
        self._abandoned = [thread for thread in self._abandoned if thread.is_alive()]
        pause = min(FIRST_PAUSE * 2.0 ** min(len(self._abandoned), 10), LONGEST_PAUSE)
        if self._abandoned and monotonic() < self._abandoned_at + pause:
            raise SolverError("is still busy")
        if monotonic() >= self._until:
            raise SolverError("had no time left")
        answer: Future[tuple[Array, Array]] = Future()
        thread = Thread(target=self._solve, args=(instance, answer), name="solver", daemon=True)
        thread.start()
        try:
            return answer.result(max(0.0, self._until - monotonic()))
        except TimeoutError:
            self._abandoned.append(thread)
            self._abandoned_at = monotonic()
            raise SolverError("missed its deadline") from None

    def _solve(self, instance: Instance, answer: Future[tuple[Array, Array]]) -> None:
        try:
            answer.set_result(self._solver(instance))
        except Exception as error:
            answer.set_exception(error)
