"""Importing this package registers POUNCE with Pyomo, as SolverFactory("pounce")."""

import os
import shutil
import sys
import sysconfig
from typing import Any

from pounce.core.extras import import_extra

import_extra("pyomo.environ", "pyomo", "pyomo_pounce")

from pyomo.opt import SolverFactory, SolverStatus, TerminationCondition  # noqa: E402
from pyomo.solvers.plugins.solvers.IPOPT import IPOPT  # noqa: E402

__all__: list[str] = []
_TOO_FEW_DEGREES = 551


@SolverFactory.register("pounce", doc="The POUNCE solver for nonlinear programs")
class _Pounce(IPOPT):
    """Pyomo's own Ipopt interface, with its options and suffixes, running the `pounce` command."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"name": "pounce", **keywords})
        self.type = "pounce"
        self._version_timeout = 30  # the default of two seconds is too short for a cold start under load

    def _default_executable(self) -> str | None:
        """The command that was installed with this package, whether or not it is on the PATH."""
        directories = (
            sysconfig.get_path("scripts"),
            os.path.dirname(sys.executable),
            sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user")),
        )
        return shutil.which("pounce", path=os.pathsep.join(directories)) or shutil.which("pounce")

    def process_output(self, rc: int) -> Any:
        """Too few degrees of freedom is a warning, as with Ipopt. Pyomo would raise on its number."""
        results = super().process_output(rc)
        if getattr(results.solver, "id", None) == _TOO_FEW_DEGREES:
            results.solver.status = SolverStatus.warning
            results.solver.termination_condition = TerminationCondition.other
            results.solution.clear()
        return results
