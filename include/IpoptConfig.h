/* The level of Ipopt's C interface that POUNCE offers. `pounce --version` gives POUNCE's own version. */
#ifndef POUNCE_IPOPT_CONFIG_H
#define POUNCE_IPOPT_CONFIG_H

#define IPOPT_VERSION "3.14.19"
#define IPOPT_VERSION_MAJOR 3
#define IPOPT_VERSION_MINOR 14
#define IPOPT_VERSION_RELEASE 19

/* IPOPT_SINGLE and IPOPT_INT64 stay undefined: numbers are double, and indices int. */
#ifndef IPOPT_FORTRAN_INTEGER_TYPE
#define IPOPT_FORTRAN_INTEGER_TYPE int
#endif

/* What a client puts before its own declarations of the library's functions. Linux needs nothing. */
#ifndef IPOPTLIB_EXPORT
#define IPOPTLIB_EXPORT
#endif
#ifndef IPOPTAMPLINTERFACELIB_EXPORT
#define IPOPTAMPLINTERFACELIB_EXPORT
#endif
#ifndef SIPOPTLIB_EXPORT
#define SIPOPTLIB_EXPORT
#endif

#endif
