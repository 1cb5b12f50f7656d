// POUNCE's stand-in for the class that clients cast an IpoptNLP to.
#ifndef POUNCE_IP_ORIG_IPOPT_NLP_HPP
#define POUNCE_IP_ORIG_IPOPT_NLP_HPP

#include "IpIpoptNLP.hpp"

namespace Ipopt {
inline namespace pounce_1 {

class OrigIpoptNLP : public IpoptNLP {};

}  // namespace pounce_1
}  // namespace Ipopt

#endif
