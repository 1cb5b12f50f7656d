// libcasadi_nlpsol_pounce.so: passes CasADi on to the build of solver.cpp for the version that is running.
// CasADi checks no version, and its classes change with each. So this file uses none of them.
#include <dlfcn.h>

#include <stdexcept>
#include <string>

#include "build_facts.h"  // POUNCE_SOLVER_PREFIX and POUNCE_REBUILD_COMMAND

namespace {

std::string file_of(const void *address) {
    Dl_info place;
    return dladdr(address, &place) ? place.dli_fname : "";
}

// Python loads CasADi with local symbols, so they are looked for in the library that has called.
std::string casadi_version(const void *caller) {
    void *library = dlopen(file_of(caller).c_str(), RTLD_LAZY | RTLD_NOLOAD);
    void *version = dlsym(library ? library : RTLD_DEFAULT, "_ZN6casadi10CasadiMeta7versionEv");
    if (library) dlclose(library);
    return version ? reinterpret_cast<const char *(*)()>(version)() : "unknown";
}

[[noreturn]] void refuse(const std::string &reason) {
    throw std::runtime_error("POUNCE's plugin " + reason + ". Rebuild it with: " POUNCE_REBUILD_COMMAND);
}

}  // namespace

extern "C" __attribute__((visibility("default"))) int casadi_register_nlpsol_pounce(void *plugin) {
    const std::string version = casadi_version(__builtin_return_address(0));
    const std::string loader = file_of(reinterpret_cast<void *>(file_of));
    const std::string path = loader.substr(0, loader.rfind('/') + 1) + POUNCE_SOLVER_PREFIX + version + ".so";
    void *solver = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    void *fill_in = solver ? dlsym(solver, "pounce_register_solver") : nullptr;
    if (!fill_in) refuse("was not built for this CasADi, version " + version + " (" + dlerror() + ")");
    if (reinterpret_cast<int (*)(void *)>(fill_in)(plugin) != 0)
        refuse("was built for another build of CasADi " + version);
    return 0;
}
