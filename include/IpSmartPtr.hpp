// POUNCE's SmartPtr, which deletes a ReferencedObject with its last reference.
#ifndef POUNCE_IP_SMART_PTR_HPP
#define POUNCE_IP_SMART_PTR_HPP

#include <functional>
#include <type_traits>
#include <utility>

#include "IpReferenced.hpp"

namespace Ipopt {
inline namespace pounce_1 {

template <class T> class SmartPtr {
public:
    SmartPtr() : object_(nullptr) {}
    SmartPtr(T *object) : object_(object) {
        if (object_) ++counted()->pounce_references_;
    }
    SmartPtr(const SmartPtr &other) : SmartPtr(other.object_) {}
    template <class U, class = typename std::enable_if<std::is_convertible<U *, T *>::value>::type>
    SmartPtr(const SmartPtr<U> &other) : SmartPtr(other.operator->()) {}
    ~SmartPtr() {
        if (object_ && --counted()->pounce_references_ == 0) destroy(counted());
    }

    SmartPtr &operator=(SmartPtr other) {
        std::swap(object_, other.object_);
        return *this;
    }

    T *operator->() const { return object_; }
    T &operator*() const { return *object_; }

private:
    const ReferencedObject *counted() const { return object_; }
    // Out of line, or gcc warns of deleting an object on the stack whose count never comes to zero.
    __attribute__((noinline)) static void destroy(const ReferencedObject *object) { delete object; }

    T *object_;
};

template <class T> T *GetRawPtr(const SmartPtr<T> &pointer) { return pointer.operator->(); }
template <class T> bool IsValid(const SmartPtr<T> &pointer) { return GetRawPtr(pointer) != nullptr; }
template <class T> bool IsNull(const SmartPtr<T> &pointer) { return !IsValid(pointer); }
template <class T> SmartPtr<const T> ConstPtr(const SmartPtr<T> &pointer) { return GetRawPtr(pointer); }

template <class T, class U> bool operator==(const SmartPtr<T> &a, U *b) {
    return static_cast<const ReferencedObject *>(GetRawPtr(a)) == static_cast<const ReferencedObject *>(b);
}
template <class T, class U> bool operator==(T *a, const SmartPtr<U> &b) { return operator==(b, a); }
template <class T, class U> bool operator==(const SmartPtr<T> &a, const SmartPtr<U> &b) {
    return operator==(a, GetRawPtr(b));
}
template <class T, class U> bool operator!=(const SmartPtr<T> &a, U *b) { return !operator==(a, b); }
template <class T, class U> bool operator!=(T *a, const SmartPtr<U> &b) { return !operator==(b, a); }
template <class T, class U> bool operator!=(const SmartPtr<T> &a, const SmartPtr<U> &b) {
    return !operator==(a, b);
}
template <class T> bool operator<(const SmartPtr<T> &a, const SmartPtr<T> &b) {
    return std::less<T *>()(GetRawPtr(a), GetRawPtr(b));
}

}  // namespace pounce_1
}  // namespace Ipopt

#endif
