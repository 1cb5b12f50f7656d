// POUNCE has none of Ipopt's vectors and matrices. This file is for programs that only include it.
#include "IpTypes.hpp"
