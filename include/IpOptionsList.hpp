// POUNCE's OptionsList: option values that outlive a solve.
#ifndef POUNCE_IP_OPTIONS_LIST_HPP
#define POUNCE_IP_OPTIONS_LIST_HPP

#include <iterator>

#include "IpRegOptions.hpp"

namespace Ipopt {

class OptionsList : public ReferencedObject {
public:
    POUNCE_LOCAL OptionsList() : handle_(CreatePounceOptions()), journalist_() {}
    POUNCE_LOCAL OptionsList(const SmartPtr<RegisteredOptions> &, const SmartPtr<Journalist> &journalist)
        : handle_(CreatePounceOptions()), journalist_(GetRawPtr(journalist)) {}
    POUNCE_LOCAL OptionsList(const OptionsList &other)
        : ReferencedObject(), handle_(CopyPounceOptions(other.handle_)), journalist_(other.journalist_) {}
    POUNCE_LOCAL OptionsList &operator=(const OptionsList &other) {
        replace(CopyPounceOptions(other.handle_));
        return *this;
    }
    POUNCE_LOCAL ~OptionsList() override { FreePounceOptions(handle_); }

    POUNCE_LOCAL void clear() { replace(CreatePounceOptions()); }
    POUNCE_LOCAL void SetJournalist(const SmartPtr<Journalist> &journalist) { journalist_ = journalist; }

    // False, with the reason in the log, for a bad name or value. Without allow_clobber the value stays
    // for good. The last argument, dont_print, has no effect.
    POUNCE_LOCAL bool SetStringValue(const std::string &name, const std::string &value,
                                     bool allow_clobber = true, bool = false) {
        return reported(SetPounceStrOption(handle_, name.c_str(), value.c_str(), !allow_clobber));
    }
    POUNCE_LOCAL bool SetNumericValue(const std::string &name, Number value, bool allow_clobber = true,
                                      bool = false) {
        return reported(SetPounceNumOption(handle_, name.c_str(), value, !allow_clobber));
    }
    POUNCE_LOCAL bool SetIntegerValue(const std::string &name, Index value, bool allow_clobber = true,
                                      bool = false) {
        return reported(SetPounceIntOption(handle_, name.c_str(), value, !allow_clobber));
    }
    POUNCE_LOCAL bool SetBoolValue(const std::string &name, bool value, bool allow_clobber = true,
                                   bool = false) {
        return SetStringValue(name, value ? "yes" : "no", allow_clobber);
    }

    POUNCE_LOCAL bool SetStringValueIfUnset(const std::string &name, const std::string &value,
                                            bool allow_clobber = true, bool = false) {
        return is_set(GetPounceStrOption, name) || SetStringValue(name, value, allow_clobber);
    }
    POUNCE_LOCAL bool SetNumericValueIfUnset(const std::string &name, Number value, bool allow_clobber = true,
                                             bool = false) {
        return is_set(GetPounceNumOption, name) || SetNumericValue(name, value, allow_clobber);
    }
    POUNCE_LOCAL bool SetIntegerValueIfUnset(const std::string &name, Index value, bool allow_clobber = true,
                                             bool = false) {
        return is_set(GetPounceIntOption, name) || SetIntegerValue(name, value, allow_clobber);
    }
    POUNCE_LOCAL bool SetBoolValueIfUnset(const std::string &name, bool value, bool allow_clobber = true,
                                          bool = false) {
        return SetStringValueIfUnset(name, value ? "yes" : "no", allow_clobber);
    }

    // An option that is unset gives its default, and false. A bad name or type throws OPTION_INVALID.
    POUNCE_LOCAL bool GetStringValue(const std::string &name, std::string &value,
                                     const std::string &prefix) const {
        const char *text = "";
        const bool found = get(GetPounceStrOption, name, text, prefix);
        value = text;
        return found;
    }
    POUNCE_LOCAL bool GetNumericValue(const std::string &name, Number &value,
                                      const std::string &prefix) const {
        return get(GetPounceNumOption, name, value, prefix);
    }
    POUNCE_LOCAL bool GetIntegerValue(const std::string &name, Index &value,
                                      const std::string &prefix) const {
        return get(GetPounceIntOption, name, value, prefix);
    }
    POUNCE_LOCAL bool GetBoolValue(const std::string &name, bool &value, const std::string &prefix) const {
        std::string text;
        const bool found = GetStringValue(name, text, prefix);
        if (handle_ && text != "yes" && text != "no") refuse("Option \"" + name + "\" is not yes or no.");
        value = text == "yes";
        return found;
    }

    // Text in the syntax of ipopt.opt: all of its options, or none.
    POUNCE_LOCAL bool ReadFromStream(const Journalist &journalist, std::istream &stream,
                                     bool allow_clobber = false) {
        const std::string text((std::istreambuf_iterator<char>(stream)), std::istreambuf_iterator<char>());
        return reported(ReadPounceOptionText(handle_, text.c_str(), !allow_clobber), &journalist);
    }

    // A line `name = value` for each option that is set, apart from those with a prefix such as "resto.".
    POUNCE_LOCAL void PrintList(std::string &list) const {
        std::ostringstream lines;
        lines.precision(15);
        PounceOptionInfo info;
        for (Index i = 0; handle_ && GetPounceOptionInfo(i, &info); i++) {
            if (info.type == POUNCE_OPTION_STRING)
                print_if_set(GetPounceStrOption, info.name, lines);
            else if (info.type == POUNCE_OPTION_NUMBER)
                print_if_set(GetPounceNumOption, info.name, lines);
            else
                print_if_set(GetPounceIntOption, info.name, lines);
        }
        list = lines.str();
    }
    POUNCE_LOCAL void PrintUserOptions(std::string &list) const { PrintList(list); }

    // POUNCE's own. A null path means the file that option_file_name names.
    POUNCE_LOCAL bool pounce_read_file(const char *path, bool allow_clobber) {
        return reported(ReadPounceOptionFile(handle_, path, !allow_clobber));
    }
    // Null if the library could not start, and has said why.
    POUNCE_LOCAL PounceOptions pounce_handle() const { return handle_; }

private:
    POUNCE_LOCAL void replace(PounceOptions handle) {
        FreePounceOptions(handle_);
        handle_ = handle;
    }

    POUNCE_LOCAL bool reported(bool succeeded, const Journalist *journalist = nullptr) const {
        const char *message = handle_ ? GetPounceOptionsMessage(handle_) : nullptr;
        if (!journalist) journalist = GetRawPtr(journalist_);
        if (journalist && message && *message)
            journalist->Printf(succeeded ? J_WARNING : J_ERROR, J_MAIN, "%s\n", message);
        return succeeded;
    }

    template <class T> using Getter = bool (*)(PounceOptions, const char *, T *, int *);

    template <class T> POUNCE_LOCAL bool is_set(Getter<T> getter, const std::string &name) const {
        T value;
        int found = 0;
        return getter(handle_, name.c_str(), &value, &found) && found;
    }

    template <class T>
    POUNCE_LOCAL void print_if_set(Getter<T> getter, const char *name, std::ostream &lines) const {
        T value = T();
        if (get(getter, name, value, "")) lines << name << " = " << value << '\n';
    }

    template <class T>
    POUNCE_LOCAL bool get(Getter<T> getter, const std::string &name, T &value,
                          const std::string &prefix) const {
        int found = 0;
        if (!handle_ || getter(handle_, (prefix + name).c_str(), &value, &found)) return found != 0;
        if (!getter(handle_, name.c_str(), &value, &found)) refuse(GetPounceOptionsMessage(handle_));
        return found != 0;
    }

    POUNCE_LOCAL void refuse(const std::string &reason) const {
#ifdef __cpp_exceptions
        THROW_EXCEPTION(OPTION_INVALID, reason)
#else
        if (IsValid(journalist_)) journalist_->Printf(J_ERROR, J_MAIN, "%s\n", reason.c_str());
#endif
    }

    PounceOptions handle_;
    SmartPtr<const Journalist> journalist_;
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("11OptionsList");

#endif
