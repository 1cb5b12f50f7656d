// POUNCE's stand-in for the ip_data of a callback. TNLP::get_curr_iterate gives the vectors.
#ifndef POUNCE_IP_IPOPT_DATA_HPP
#define POUNCE_IP_IPOPT_DATA_HPP

#include "IpOrigIpoptNLP.hpp"

namespace Ipopt {

class IpoptData : public ReferencedObject {
public:
    POUNCE_LOCAL IpoptData() : problem_(nullptr), iteration_(0), mu_(0) {}
    IpoptData(const IpoptData &) = delete;
    IpoptData &operator=(const IpoptData &) = delete;
    POUNCE_LOCAL ~IpoptData() override {}

    POUNCE_LOCAL Index iter_count() const { return iteration_; }
    POUNCE_LOCAL Number curr_mu() const { return mu_; }

private:
    friend class TNLP;
    friend class pounce_1::TNLPAdapter;
    IpoptProblemInfo *problem_;
    Index iteration_;
    Number mu_;
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("9IpoptData");

#endif
