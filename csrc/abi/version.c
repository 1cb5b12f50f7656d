#include "../../include/IpoptConfig.h"

/* The level of Ipopt's interface that the library offers. It needs no interpreter. */
__attribute__((visibility("default"))) void GetIpoptVersion(int *major, int *minor, int *release) {
    if (major) *major = IPOPT_VERSION_MAJOR;
    if (minor) *minor = IPOPT_VERSION_MINOR;
    if (release) *release = IPOPT_VERSION_RELEASE;
}
