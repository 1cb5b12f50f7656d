/* Finding the Python environment from the library's own place, with no help from the host. */
#ifndef POUNCE_LOCATE_H
#define POUNCE_LOCATE_H

#include <limits.h>

/* Generated: POUNCE_PYTHON_VERSION, POUNCE_LIBPYTHON, POUNCE_MULTIARCH and POUNCE_BUILD_PYTHON. */
#include "build_facts.h"

/* The folder that holds the package: site-packages, or a source tree. */
const char *pounce_package_folder(void);

/* Each returns 0 if there is no such file. */
int pounce_find_python(char executable[PATH_MAX]);
int pounce_find_libpython(const char *executable, char libpython[PATH_MAX]);

#endif
