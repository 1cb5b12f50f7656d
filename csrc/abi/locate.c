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

static int exists(char path[PATH_MAX], const char *head, const char *tail) {
    return snprintf(path, PATH_MAX, "%s%s", head, tail) < PATH_MAX && access(path, R_OK) == 0;
}

/* Resolves the folder of `path`, but not a link at its end. */
static int resolve_folder(char path[PATH_MAX]) {
    char folder[PATH_MAX], name[PATH_MAX], *slash = strrchr(path, '/');
    if (!slash) return 0;
    strcpy(name, slash);
    slash[1] = 0;
    return realpath(path, folder) && exists(path, folder, name);
}

static int follow_link(char path[PATH_MAX]) {
    char target[PATH_MAX] = {0}, folder[PATH_MAX];
    if (readlink(path, target, sizeof target - 1) < 0) return 0;
    strcpy(folder, path);
    strrchr(folder, '/')[1] = 0;
    return exists(path, *target == '/' ? "" : folder, target);
}

/* The library is FOLDER/pounce/lib/libpounce_cinterface.so, perhaps behind links. The first such path counts,
 * since uv can make that a link into its cache, which belongs to no environment. The library may have been
 * opened by a relative path, so this runs before the host can change directory. */
__attribute__((constructor)) static void remember_package_folder(void) {
    Dl_info self;
    char path[PATH_MAX], probe[PATH_MAX];
    if (!dladdr(package_folder, &self) || !exists(path, strchr(self.dli_fname, '/') ? "" : "./", self.dli_fname)) return;
    while (resolve_folder(path)) {
        strcpy(package_folder, path);
        go_up(package_folder, 3);
        int is_in_package = strstr(path + strlen(package_folder), "/pounce/lib/") &&
                            exists(probe, package_folder, "/pounce/__init__.py");
        if (is_in_package || !follow_link(path)) return;
    }
}

const char *pounce_package_folder(void) { return package_folder; }

int pounce_find_python(char executable[PATH_MAX]) {
    const char *chosen = secure_getenv("POUNCE_PYTHON");
    if (chosen && *chosen) return exists(executable, chosen, "");

    /* An ordinary installation is in PREFIX/lib/python3.x/site-packages, or Debian's dist-packages. */
    char prefix[PATH_MAX];
    strcpy(prefix, package_folder);
    go_up(prefix, 3);
    if (strstr(package_folder + strlen(prefix), "-packages") && exists(executable, prefix, BIN_PYTHON))
        return 1;

    /* An editable installation, or one made with --user or --target. Anywhere else this is a guess. */
    int is_expected = exists(prefix, package_folder, "/setup.py") || exists(prefix, package_folder, "/numpy") ||
                      strstr(package_folder, "-packages");
    int found = exists(executable, POUNCE_BUILD_PYTHON, "") ||
                exists(executable, package_folder, "/.venv" BIN_PYTHON) ||
                exists(executable, "/usr/local", BIN_PYTHON) || exists(executable, "/usr", BIN_PYTHON);
    if (found && !is_expected)
        fprintf(stderr, "pounce: this copy of the library is in no Python environment, so it uses %s: "
                        "set POUNCE_PYTHON to choose\n", executable);
    return found;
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
