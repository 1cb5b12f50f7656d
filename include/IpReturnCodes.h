/* POUNCE's return statuses, which are Ipopt's. */
#ifndef POUNCE_IP_RETURN_CODES_H
#define POUNCE_IP_RETURN_CODES_H
#include "IpReturnCodes_inc.h"
#endif
