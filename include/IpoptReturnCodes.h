/* POUNCE's return statuses, under another name that programs include. */
#include "IpReturnCodes.h"
