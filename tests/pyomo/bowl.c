/* An imported function for Pyomo's ExternalFunction: bowl(x, y) = exp(x) - 2x + (y - x)^2. */
#include <math.h>

#include "funcadd.h"

static real bowl(arglist *call) {
    real x = call->ra[0], gap = call->ra[1] - x;
    if (call->derivs) {
        call->derivs[0] = exp(x) - 2 - 2 * gap;
        call->derivs[1] = 2 * gap;
    }
    if (call->hes) {
        call->hes[0] = exp(x) + 2;
        call->hes[1] = -2;
        call->hes[2] = 2;
    }
    return exp(x) - 2 * x + gap * gap;
}

void funcadd(AmplExports *ae) { addfunc("bowl", (rfunc)bowl, 0, 2, 0); }
