// The list of POUNCE's options, with their types, defaults and descriptions.
#ifndef POUNCE_IP_REG_OPTIONS_HPP
#define POUNCE_IP_REG_OPTIONS_HPP

#include <cctype>
#include <sstream>

#include "IpException.hpp"
#include "pounce_bindings.h"

namespace Ipopt {

enum RegisteredOptionType { OT_Number, OT_Integer, OT_String, OT_Unknown };

inline namespace pounce_1 {

// Clients take a category either for its name or for a pointer to something with a Name().
class RegisteredCategory : public std::string {
public:
    explicit RegisteredCategory(const char *name) : std::string(name) {}
    const std::string &Name() const { return *this; }
    const RegisteredCategory *operator->() const { return this; }
};

class RegisteredOption : public ReferencedObject {
public:
    struct string_entry {
        std::string value_, description_;
    };

    explicit RegisteredOption(const PounceOptionInfo &info)
        : info_(info),
          name_(info.name),
          description_(info.description),
          long_description_(),
          default_(info.default_string),
          category_(info.category),
          choices_() {
        std::istringstream words(*info.choices || info.type != POUNCE_OPTION_STRING ? info.choices : "*");
        for (std::string word; words >> word;) choices_.push_back({word, ""});
    }

    const std::string &Name() const { return name_; }
    const std::string &ShortDescription() const { return description_; }
    const std::string &LongDescription() const { return long_description_; }
    const RegisteredCategory &RegisteringCategory() const { return category_; }
    RegisteredOptionType Type() const {
        if (info_.type == POUNCE_OPTION_STRING) return OT_String;
        return info_.type == POUNCE_OPTION_NUMBER ? OT_Number : OT_Integer;
    }

    Number DefaultNumber() const { return info_.default_number; }
    Index DefaultInteger() const { return clamped(info_.default_number); }
    const std::string &DefaultString() const { return default_; }
    bool HasLower() const { return info_.lower > -1e300; }
    bool HasUpper() const { return info_.upper < 1e300; }
    bool LowerStrict() const { return info_.lower_is_strict != 0; }
    bool UpperStrict() const { return info_.upper_is_strict != 0; }
    Number LowerNumber() const { return info_.lower; }
    Number UpperNumber() const { return info_.upper; }
    Index LowerInteger() const { return clamped(info_.lower + info_.lower_is_strict); }
    Index UpperInteger() const { return clamped(info_.upper - info_.upper_is_strict); }
    // "*" stands for any text.
    const std::vector<string_entry> &GetValidStrings() const { return choices_; }

private:
    static Index clamped(Number value) {
        return static_cast<Index>(Max(-2147483647., Min(2147483647., value)));
    }

    PounceOptionInfo info_;
    std::string name_, description_, long_description_, default_;
    RegisteredCategory category_;
    std::vector<string_entry> choices_;
};

// The list is fixed, and fetched on first use.
class RegisteredOptions : public ReferencedObject {
public:
    typedef std::map<std::string, SmartPtr<RegisteredOption>> RegOptionsList;

    RegisteredOptions() : options_() {}

    const RegOptionsList &RegisteredOptionsList() const {
        PounceOptionInfo info;
        if (options_.empty())
            for (Index i = 0; GetPounceOptionInfo(i, &info); i++)
                options_[info.name] = new RegisteredOption(info);
        return options_;
    }

    // Null if there is none. Letter case and a prefix such as "resto." do not count.
    SmartPtr<const RegisteredOption> GetOption(const std::string &name) const {
        std::string key = name.substr(name.rfind('.') + 1);
        for (char &letter : key) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
        const auto found = RegisteredOptionsList().find(key);
        return found == options_.end() ? nullptr : GetRawPtr(found->second);
    }

private:
    mutable RegOptionsList options_;
};

}  // namespace pounce_1
}  // namespace Ipopt

#endif
