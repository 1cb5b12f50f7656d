// POUNCE's IpoptException, and the macros that declare and throw one.
#ifndef POUNCE_IP_EXCEPTION_HPP
#define POUNCE_IP_EXCEPTION_HPP

#include "IpJournalist.hpp"

namespace Ipopt {
inline namespace pounce_1 {

// From a TNLP's method, it ends the solve with Unrecoverable_Exception.
class IpoptException {
public:
    IpoptException(std::string message, std::string file, Index line, std::string type = "IpoptException")
        : message_(std::move(message)), file_(std::move(file)), type_(std::move(type)), line_(line) {}
    IpoptException(const IpoptException &) = default;
    IpoptException &operator=(const IpoptException &) = default;
    virtual ~IpoptException() {}

    const std::string &Message() const { return message_; }
    void ReportException(const Journalist &journalist, EJournalLevel level = J_ERROR) const {
        journalist.Printf(level, J_MAIN, "%s at %s:%d: %s\n", type_.c_str(), file_.c_str(), line_,
                          message_.c_str());
    }

private:
    std::string message_, file_, type_;
    Index line_;
};

}  // namespace pounce_1
}  // namespace Ipopt

#define DECLARE_STD_EXCEPTION(type)                                    \
    class type : public Ipopt::IpoptException {                        \
    public:                                                            \
        type(std::string message, std::string file, Ipopt::Index line) \
            : Ipopt::IpoptException(message, file, line, #type) {}     \
    }

// Both are whole statements, since programs use them with and without a semicolon.
#define THROW_EXCEPTION(type, message) throw type((message), __FILE__, __LINE__);
#define ASSERT_EXCEPTION(condition, type, message)                                    \
    if (!(condition)) {                                                               \
        THROW_EXCEPTION(type, std::string(#condition " does not hold: ") + (message)) \
    }

namespace Ipopt {
inline namespace pounce_1 {

DECLARE_STD_EXCEPTION(INVALID_TNLP);
DECLARE_STD_EXCEPTION(INVALID_WARMSTART);
DECLARE_STD_EXCEPTION(OPTION_INVALID);
DECLARE_STD_EXCEPTION(IPOPT_APPLICATION_ERROR);

}  // namespace pounce_1
}  // namespace Ipopt

#endif
