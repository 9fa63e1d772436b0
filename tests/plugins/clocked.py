"""A runner that logs each solve, and reports its option `seconds` on a machine that keeps slowing down."""

import os
from pathlib import Path

from skewcone.runners import Answer, Runner
from skewcone.solver import solve


class Clocked(Runner):
    self_timed = True

    def load(self, problem, tolerance, time_limit):
        self.solution = solve(problem)

    def solve(self):
        log = Path("solves.txt")
        with log.open("a") as file:
            print(self.options["seconds"], os.getpid(), len(os.sched_getaffinity(0)), file=file)
        lines = [line.split() for line in log.read_text().splitlines()]
        if sum(line[1] == str(os.getpid()) for line in lines) == self.options.get("dies_at"):
            os._exit(3)
        return self.options["seconds"] * 1.01 ** len(lines)

    def answer(self, result):
        return Answer(self.solution.status, self.solution.x, self.solution.s, self.solution.z, 1, result)
