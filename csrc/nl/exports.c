/* The services that a library of imported functions may ask of its host. */
#define _GNU_SOURCE
#include <stdlib.h>

#include "funcadd.h"

/* Libraries test this date to learn how much of the table there is. */
enum { INTERFACE_DATE = 20160307 };

static void *no_crypto(char *key, size_t size) {
    (void)key, (void)size;
    return NULL;
}

static void ignore_table_handler(void *read, void *write, char *description, int flags, void *info) {
    (void)read, (void)write, (void)description, (void)flags, (void)info;
}

/* Both report that no name could be made: a name without an open file is a race. */
static char *no_tempnam(const char *folder, const char *prefix) {
    (void)folder, (void)prefix;
    return NULL;
}

static char *no_tmpnam(char *name) {
    (void)name;
    return NULL;
}

static void add_random(const char *name, Evaluator *draw, Evaluator *inverse, int type, int count, void *info,
                       Exports *exports) {
    (void)inverse;
    exports->add_function(name, draw, type, count, info, exports);
}

static void set_seed(Exports *exports, void (*setter)(void *, unsigned long), void *info) {
    (void)exports;
    setter(info, 1);
}

void nl_fill_exports(Exports *exports) {
    *exports = (Exports){
        .date = INTERFACE_DATE, .standard_error = stderr, .standard_input = stdin, .standard_output = stdout,
        .crypto = no_crypto, .add_table_handler = ignore_table_handler, .sort = qsort_r,
        .tempnam_ = no_tempnam, .tmpnam_ = no_tmpnam, .add_random = add_random, .add_seed_setter = set_seed,
        .fprintf_ = fprintf, .printf_ = printf, .sprintf_ = sprintf, .vfprintf_ = vfprintf,
        .vsprintf_ = vsprintf, .snprintf_ = snprintf, .vsnprintf_ = vsnprintf, .strtod_ = strtod,
        .clearerr_ = clearerr, .fclose_ = fclose, .fdopen_ = fdopen, .feof_ = feof, .ferror_ = ferror,
        .fflush_ = fflush, .fgetc_ = fgetc, .fgets_ = fgets, .fileno_ = fileno, .fopen_ = fopen,
        .fputc_ = fputc, .fputs_ = fputs, .fread_ = fread, .freopen_ = freopen, .fscanf_ = fscanf,
        .fseek_ = fseek, .ftell_ = ftell, .fwrite_ = fwrite, .pclose_ = pclose, .perror_ = perror,
        .popen_ = popen, .puts_ = puts, .rewind_ = rewind, .scanf_ = scanf, .setbuf_ = setbuf,
        .setvbuf_ = setvbuf, .sscanf_ = sscanf, .tmpfile_ = tmpfile, .ungetc_ = ungetc, .getenv_ = getenv,
    };
}
