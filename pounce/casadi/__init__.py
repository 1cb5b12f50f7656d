"""Importing this makes "pounce" a solver of CasADi's, once `pounce-config --casadi` has built the plugin."""

import os

from pounce._cabi import casadi_plugin

__all__: list[str] = []


def _register() -> None:
    casadi = casadi_plugin.import_casadi()
    folder, version = str(casadi_plugin.plugin_folder()), casadi.CasadiMeta.version()
    if not casadi_plugin.is_built(version):
        raise ImportError(casadi_plugin.refusal(version))
    # CasADi looks here when it first needs the solver, and so does the CasADi of a child process.
    others = [each for each in os.environ.get("CASADIPATH", "").split(os.pathsep) if each not in ("", folder)]
    os.environ["CASADIPATH"] = os.pathsep.join([folder, *others])


_register()
