/* POUNCE's C interface, under the name that programs written for Ipopt include. */
#include "pounce.h"
