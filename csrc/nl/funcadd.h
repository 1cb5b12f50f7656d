/* The binary interface between a solver and a library of imported functions, as AMPL defines it. */
#ifndef POUNCE_NL_FUNCADD_H
#define POUNCE_NL_FUNCADD_H

#include <stdarg.h>
#include <stdio.h>

#include "model.h"

typedef struct Exports Exports;
typedef double Evaluator(Arguments *);
typedef void Cleaner(void *);
typedef int Comparer(const void *, const void *, void *);

struct Arguments {
    int count, real_count;
    int *place; /* argument k is reals[place[k]], or if that is negative strings[-place[k] - 1] */
    double *reals;
    const char **strings;
    double *first, *second; /* derivatives by the reals; the second as a packed upper triangle */
    char *is_constant;      /* the derivatives by such a real are not used */
    void *info;
    Exports *exports;
    void *internal[2];
    char *error; /* begins with ' if only the derivatives failed, and with " if only the second did */
    Imports *temporaries;
    void *reserved;
    int command_counts[4];
};

/* Libraries reach the C library through this table too. */
struct Exports {
    FILE *standard_error;
    void (*add_function)(const char *name, Evaluator *, int type, int count, void *info, Exports *);
    long date;
    int (*fprintf_)(FILE *, const char *, ...);
    int (*printf_)(const char *, ...);
    int (*sprintf_)(char *, const char *, ...);
    int (*vfprintf_)(FILE *, const char *, va_list);
    int (*vsprintf_)(char *, const char *, va_list);
    double (*strtod_)(const char *, char **);
    void *(*crypto)(char *, size_t);
    void *solver;
    void (*at_exit)(Exports *, Cleaner *, void *);
    void (*at_reset)(Exports *, Cleaner *, void *);
    void *(*temporary)(Imports *, size_t);
    void (*add_table_handler)(void *, void *, char *, int, void *);
    void *reserved;
    void (*sort)(void *, size_t, size_t, Comparer *, void *);
    FILE *standard_input, *standard_output;
    void (*clearerr_)(FILE *);
    int (*fclose_)(FILE *);
    FILE *(*fdopen_)(int, const char *);
    int (*feof_)(FILE *);
    int (*ferror_)(FILE *);
    int (*fflush_)(FILE *);
    int (*fgetc_)(FILE *);
    char *(*fgets_)(char *, int, FILE *);
    int (*fileno_)(FILE *);
    FILE *(*fopen_)(const char *, const char *);
    int (*fputc_)(int, FILE *);
    int (*fputs_)(const char *, FILE *);
    size_t (*fread_)(void *, size_t, size_t, FILE *);
    FILE *(*freopen_)(const char *, const char *, FILE *);
    int (*fscanf_)(FILE *, const char *, ...);
    int (*fseek_)(FILE *, long, int);
    long (*ftell_)(FILE *);
    size_t (*fwrite_)(const void *, size_t, size_t, FILE *);
    int (*pclose_)(FILE *);
    void (*perror_)(const char *);
    FILE *(*popen_)(const char *, const char *);
    int (*puts_)(const char *);
    void (*rewind_)(FILE *);
    int (*scanf_)(const char *, ...);
    void (*setbuf_)(FILE *, char *);
    int (*setvbuf_)(FILE *, char *, int, size_t);
    int (*sscanf_)(const char *, const char *, ...);
    char *(*tempnam_)(const char *, const char *);
    FILE *(*tmpfile_)(void);
    char *(*tmpnam_)(char *);
    int (*ungetc_)(int, FILE *);
    void *auxiliary;
    char *(*getenv_)(const char *);
    void (*on_break)(int, void *);
    void *break_argument;
    int (*snprintf_)(char *, size_t, const char *, ...);
    int (*vsnprintf_)(char *, size_t, const char *, va_list);
    void (*add_random)(const char *name, Evaluator *, Evaluator *, int type, int count, void *info,
                       Exports *);
    void (*add_seed_setter)(Exports *, void (*)(void *, unsigned long), void *);
};

/* exports.c: everything in the table that does not concern a model. */
void nl_fill_exports(Exports *exports);

#endif
