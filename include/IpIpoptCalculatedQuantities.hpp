// POUNCE's stand-in for the ip_cq of a callback. TNLP::get_curr_violations gives the residuals.
#ifndef POUNCE_IP_IPOPT_CALCULATED_QUANTITIES_HPP
#define POUNCE_IP_IPOPT_CALCULATED_QUANTITIES_HPP

#include "IpIpoptData.hpp"

namespace Ipopt {

class IpoptCalculatedQuantities : public ReferencedObject {
public:
    POUNCE_LOCAL IpoptCalculatedQuantities() : nlp_(new OrigIpoptNLP) {}
    IpoptCalculatedQuantities(const IpoptCalculatedQuantities &) = delete;
    IpoptCalculatedQuantities &operator=(const IpoptCalculatedQuantities &) = delete;
    POUNCE_LOCAL ~IpoptCalculatedQuantities() override {}

    POUNCE_LOCAL SmartPtr<IpoptNLP> &GetIpoptNLP() { return nlp_; }

private:
    SmartPtr<IpoptNLP> nlp_;
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("25IpoptCalculatedQuantities");

#endif
