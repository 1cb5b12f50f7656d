/* The level of Ipopt's C interface that POUNCE offers. `pounce --version` gives POUNCE's own version. */
#ifndef POUNCE_IPOPT_CONFIG_H
#define POUNCE_IPOPT_CONFIG_H

#define IPOPT_VERSION "3.14.19"
#define IPOPT_VERSION_MAJOR 3
#define IPOPT_VERSION_MINOR 14
#define IPOPT_VERSION_RELEASE 19

#endif
