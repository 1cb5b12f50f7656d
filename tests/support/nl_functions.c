/* A library of imported functions for tests, built against the AMPL Solver Library's own header. */
#include <math.h>
#include <string.h>

#include "funcadd.h"

/* a^2 * b */
static real square_times(arglist *al) {
    real a = al->ra[0], b = al->ra[1];
    if (al->derivs) al->derivs[0] = 2 * a * b, al->derivs[1] = a * a;
    if (al->hes) al->hes[0] = 2 * b, al->hes[1] = 2 * a, al->hes[2] = 0;
    return a * a * b;
}

/* exp(s * sum of (k + 1) * real k), where s is funcinfo times the length of each string. */
static real weighted_exp(arglist *al) {
    real s = *(real *)al->funcinfo, sum = 0;
    for (int i = 0; i < al->n; i++) {
        if (al->at[i] < 0) s *= (real)strlen(al->sa[-al->at[i] - 1]);
        else sum += (al->at[i] + 1) * al->ra[al->at[i]];
    }
    real value = exp(s * sum);
    for (int j = 0; al->derivs && j < al->nr; j++) {
        al->derivs[j] = s * (j + 1) * value;
        for (int i = 0; al->hes && i <= j; i++) al->hes[i + j * (j + 1) / 2] = s * (i + 1) * al->derivs[j];
    }
    return value;
}

/* a, with no value below 0, no derivative at 0, and no second derivative at 1. */
static real fussy(arglist *al) {
    AmplExports *ae = al->AE;
    real a = al->ra[0];
    if (a <= 0 || a == 1) {
        al->Errmsg = ae->Tempmem(al->TMI, 64);
        ae->SnprintF(al->Errmsg, 64, "%s%g is out of range", a == 0 ? "'" : a == 1 ? "\"" : "", a);
    }
    if (al->derivs) al->derivs[0] = 1;
    if (al->hes) al->hes[0] = 0;
    return a;
}

/* Notes each call in the file that NL_FUNCTIONS_LOG names, through the host's own stdio. */
static void note(AmplExports *ae, const char *text) {
    const char *path = ae->Getenv("NL_FUNCTIONS_LOG");
    FILE *file = path ? ae->Fopen(path, "a") : NULL;
    if (file) ae->FprintF(file, "%s\n", text), ae->Fclose(file);
}

static real noted(arglist *al) {
    note(al->AE, "called");
    if (al->derivs) al->derivs[0] = 1;
    if (al->hes) al->hes[0] = 0;
    return al->ra[0];
}

static void finish(void *ae) { note(ae, "finished"); }

void funcadd(AmplExports *ae) {
    static real tenth = 0.1;
    ae->Addfunc("square_times", square_times, FUNCADD_REAL_VALUED, 2, NULL, ae);
    ae->Addfunc("weighted_exp", weighted_exp, FUNCADD_STRING_ARGS, -2, &tenth, ae);
    ae->Addfunc("fussy", fussy, FUNCADD_REAL_VALUED, 1, NULL, ae);
    ae->Addfunc("noted", noted, FUNCADD_REAL_VALUED, 1, NULL, ae);
    ae->AtReset(ae, finish, ae);
}
