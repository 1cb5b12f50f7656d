#define _GNU_SOURCE
#include "locate.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BIN_PYTHON "/bin/python" POUNCE_PYTHON_VERSION

static char package_folder[PATH_MAX];

static void go_up(char *path, int levels) {
    for (char *slash; levels > 0 && (slash = strrchr(path, '/')); levels--) *slash = 0;
}

/* The library is FOLDER/pounce/lib/libpounce_cinterface.so, perhaps behind links. It may have been opened by
 * a relative path, so this runs before the host can change directory. */
__attribute__((constructor)) static void remember_package_folder(void) {
    Dl_info self;
    if (dladdr(package_folder, &self) && realpath(self.dli_fname, package_folder)) go_up(package_folder, 3);
}

const char *pounce_package_folder(void) { return package_folder; }

static int exists(char path[PATH_MAX], const char *head, const char *tail) {
    return snprintf(path, PATH_MAX, "%s%s", head, tail) < PATH_MAX && access(path, R_OK) == 0;
}

int pounce_find_python(char executable[PATH_MAX]) {
    const char *chosen = secure_getenv("POUNCE_PYTHON");
    if (chosen && *chosen) return exists(executable, chosen, "");

    /* An ordinary installation is in PREFIX/lib/python3.x/site-packages, or Debian's dist-packages. */
    char prefix[PATH_MAX];
    strcpy(prefix, package_folder);
    go_up(prefix, 3);
    if (strstr(package_folder + strlen(prefix), "-packages") && exists(executable, prefix, BIN_PYTHON))
        return 1;

    /* An editable installation, or one made with --user or --target. */
    return exists(executable, POUNCE_BUILD_PYTHON, "") ||
           exists(executable, package_folder, "/.venv" BIN_PYTHON) ||
           exists(executable, "/usr/local", BIN_PYTHON) || exists(executable, "/usr", BIN_PYTHON);
}

/* The interpreter that a virtual environment was made from, even if it holds a copy and not a link. */
static int read_base_python(const char *executable, char base[PATH_MAX]) {
    char folder[PATH_MAX], path[PATH_MAX], line[PATH_MAX];
    strcpy(folder, executable);
    go_up(folder, 2);
    FILE *file = exists(path, folder, "/pyvenv.cfg") ? fopen(path, "re") : NULL;
    if (!file) return 0;
    int found = 0;
    while (!found && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\r\n")] = 0;
        found = strncmp(line, "home = ", 7) == 0 && exists(base, line + 7, "/python" POUNCE_PYTHON_VERSION);
    }
    fclose(file);
    return found;
}

/* Only the interpreter's own prefix is searched: another build's libpython would not fit its modules. */
int pounce_find_libpython(const char *executable, char libpython[PATH_MAX]) {
    char base[PATH_MAX], prefix[PATH_MAX];
    if (!realpath(read_base_python(executable, base) ? base : executable, prefix)) return 0;
    go_up(prefix, 2);
    return exists(libpython, prefix, "/lib/" POUNCE_MULTIARCH "/" POUNCE_LIBPYTHON) ||
           exists(libpython, prefix, "/lib64/" POUNCE_LIBPYTHON) ||
           exists(libpython, prefix, "/lib/" POUNCE_LIBPYTHON);
}
