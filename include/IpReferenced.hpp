// The base class of what POUNCE's SmartPtr points to.
#ifndef POUNCE_IP_REFERENCED_HPP
#define POUNCE_IP_REFERENCED_HPP

#include <atomic>

#include "IpDebug.hpp"

namespace Ipopt {
inline namespace pounce_1 {

template <class T> class SmartPtr;

// The count is in the object, so several SmartPtrs can be made from one raw pointer.
class ReferencedObject {
public:
    ReferencedObject() : pounce_references_(0) {}
    ReferencedObject(const ReferencedObject &) : pounce_references_(0) {}
    ReferencedObject &operator=(const ReferencedObject &) { return *this; }
    virtual ~ReferencedObject() {}

    Index ReferenceCount() const { return pounce_references_; }

    // By hand, a reference keeps an object on the stack from being deleted. Neither call deletes.
    void AddRef(const void * /*holder*/) const { ++pounce_references_; }
    void ReleaseRef(const void * /*holder*/) const { --pounce_references_; }

private:
    template <class T> friend class SmartPtr;
    mutable std::atomic<Index> pounce_references_;
};

}  // namespace pounce_1
}  // namespace Ipopt

#endif
