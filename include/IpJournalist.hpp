// Journals, which take POUNCE's log and a program's own messages.
#ifndef POUNCE_IP_JOURNALIST_HPP
#define POUNCE_IP_JOURNALIST_HPP

#include "IpSmartPtr.hpp"
#include "IpUtils.hpp"

namespace Ipopt {

// The values of print_level.
enum EJournalLevel {
    J_INSUPPRESSIBLE = -1,
    J_NONE,
    J_ERROR,
    J_STRONGWARNING,
    J_SUMMARY,
    J_WARNING,
    J_ITERSUMMARY,
    J_DETAILED,
    J_MOREDETAILED,
    J_VECTOR,
    J_MOREVECTOR,
    J_MATRIX,
    J_MOREMATRIX,
    J_ALL,
    J_LAST_LEVEL
};

// All of the solver's log is J_MAIN.
enum EJournalCategory {
    J_DBG,
    J_STATISTICS,
    J_MAIN,
    J_INITIALIZATION,
    J_BARRIER_UPDATE,
    J_SOLVE_PD_SYSTEM,
    J_FRAC_TO_BOUND,
    J_LINEAR_ALGEBRA,
    J_LINE_SEARCH,
    J_HESSIAN_APPROXIMATION,
    J_SOLUTION,
    J_DOCUMENTATION,
    J_NLP,
    J_TIMING_STATISTICS,
    J_USER_APPLICATION,
    J_USER1,
    J_USER2,
    J_USER3,
    J_USER4,
    J_USER5,
    J_USER6,
    J_USER7,
    J_USER8,
    J_USER9,
    J_USER10,
    J_USER11,
    J_USER12,
    J_USER13,
    J_USER14,
    J_USER15,
    J_USER16,
    J_USER17,
    J_LAST_CATEGORY
};

inline namespace pounce_1 {

// A destination with a print level for each category. Subclasses supply the three ...Impl methods.
class Journal : public ReferencedObject {
public:
    Journal(const std::string &name, EJournalLevel level) : name_(name), levels_(J_LAST_CATEGORY, level) {}

    virtual std::string Name() { return name_; }
    virtual void SetPrintLevel(EJournalCategory category, EJournalLevel level) {
        levels_.at(category) = level;
    }
    virtual void SetAllPrintLevels(EJournalLevel level) { levels_.assign(J_LAST_CATEGORY, level); }
    virtual bool IsAccepted(EJournalCategory category, EJournalLevel level) const {
        return level <= levels_.at(category);
    }

    virtual void Print(EJournalCategory category, EJournalLevel level, const char *text) {
        PrintImpl(category, level, text);
    }
    virtual void Printf(EJournalCategory category, EJournalLevel level, const char *format, va_list values) {
        PrintfImpl(category, level, format, values);
    }
    virtual void FlushBuffer() { FlushBufferImpl(); }

protected:
    virtual void PrintImpl(EJournalCategory category, EJournalLevel level, const char *text) = 0;
    virtual void PrintfImpl(EJournalCategory category, EJournalLevel level, const char *format, va_list) = 0;
    virtual void FlushBufferImpl() = 0;

private:
    std::string name_;
    std::vector<EJournalLevel> levels_;
};

class FileJournal : public Journal {
public:
    FileJournal(const std::string &name, EJournalLevel level) : Journal(name, level), file_(nullptr) {}
    FileJournal(const FileJournal &) = delete;
    FileJournal &operator=(const FileJournal &) = delete;
    ~FileJournal() override { close_file(); }

    // The paths "stdout" and "stderr" mean those streams.
    virtual bool Open(const char *path, bool append = false) {
        close_file();
        const std::string word = path;
        file_ = word == "stdout" ? stdout : word == "stderr" ? stderr : std::fopen(path, append ? "a" : "w");
        return file_ != nullptr;
    }

protected:
    void PrintImpl(EJournalCategory, EJournalLevel, const char *text) override {
        if (file_) std::fputs(text, file_);
    }
    __attribute__((format(printf, 4, 0))) void PrintfImpl(EJournalCategory, EJournalLevel, const char *format,
                                                          va_list values) override {
        if (file_) std::vfprintf(file_, format, values);
    }
    void FlushBufferImpl() override {
        if (file_) std::fflush(file_);
    }

private:
    void close_file() {
        if (file_ && file_ != stdout && file_ != stderr) std::fclose(file_);
        file_ = nullptr;
    }

    std::FILE *file_;
};

class StreamJournal : public Journal {
public:
    StreamJournal(const std::string &name, EJournalLevel level) : Journal(name, level), stream_(nullptr) {}
    StreamJournal(const StreamJournal &) = delete;
    StreamJournal &operator=(const StreamJournal &) = delete;

    void SetOutputStream(std::ostream *stream) { stream_ = stream; }

protected:
    void PrintImpl(EJournalCategory, EJournalLevel, const char *text) override {
        if (stream_) *stream_ << text;
    }
    __attribute__((format(printf, 4, 0))) void PrintfImpl(EJournalCategory category, EJournalLevel level,
                                                          const char *format, va_list values) override {
        va_list copy;
        va_copy(copy, values);
        const int length = std::vsnprintf(nullptr, 0, format, copy);
        va_end(copy);
        if (length < 0) return;
        std::vector<char> text(static_cast<std::size_t>(length) + 1);
        std::vsnprintf(text.data(), text.size(), format, values);
        PrintImpl(category, level, text.data());
    }
    void FlushBufferImpl() override {
        if (stream_) stream_->flush();
    }

private:
    std::ostream *stream_;
};

}  // namespace pounce_1

// Hands each message to the journals that accept its level and category.
class Journalist : public ReferencedObject {
public:
    POUNCE_LOCAL Journalist() : journals_() {}
    Journalist(const Journalist &) = delete;
    Journalist &operator=(const Journalist &) = delete;
    POUNCE_LOCAL ~Journalist() override {}

    POUNCE_LOCAL __attribute__((format(printf, 4, 5))) void Printf(EJournalLevel level,
                                                                   EJournalCategory category,
                                                                   const char *format, ...) const {
        va_list values;
        va_start(values, format);
        VPrintf(level, category, format, values);
        va_end(values);
    }
    POUNCE_LOCAL __attribute__((format(printf, 5, 6))) void PrintfIndented(EJournalLevel level,
                                                                           EJournalCategory category,
                                                                           Index depth, const char *format,
                                                                           ...) const {
        Printf(level, category, "%*s", 2 * depth, "");
        va_list values;
        va_start(values, format);
        VPrintf(level, category, format, values);
        va_end(values);
    }
    POUNCE_LOCAL void VPrintf(EJournalLevel level, EJournalCategory category, const char *format,
                              va_list values) const {
        for (const auto &journal : journals_) {
            if (!journal->IsAccepted(category, level)) continue;
            va_list copy;
            va_copy(copy, values);
            journal->Printf(category, level, format, copy);
            va_end(copy);
        }
    }
    POUNCE_LOCAL bool ProduceOutput(EJournalLevel level, EJournalCategory category) const {
        for (const auto &journal : journals_)
            if (journal->IsAccepted(category, level)) return true;
        return false;
    }
    POUNCE_LOCAL void FlushBuffer() const {
        for (const auto &journal : journals_) journal->FlushBuffer();
    }

    // False if the name is taken.
    POUNCE_LOCAL bool AddJournal(const SmartPtr<Journal> &journal) {
        if (IsNull(journal) || IsValid(GetJournal(journal->Name()))) return false;
        journals_.push_back(journal);
        return true;
    }
    // Null if the name is taken or the file cannot be written.
    POUNCE_LOCAL SmartPtr<Journal> AddFileJournal(const std::string &name, const std::string &path,
                                                  EJournalLevel level = J_WARNING, bool append = false) {
        SmartPtr<FileJournal> journal = new FileJournal(name, level);
        if (IsValid(GetJournal(name)) || !journal->Open(path.c_str(), append)) return nullptr;
        AddJournal(journal);
        return journal;
    }
    POUNCE_LOCAL SmartPtr<Journal> GetJournal(const std::string &name) {
        for (const auto &journal : journals_)
            if (journal->Name() == name) return journal;
        return nullptr;
    }
    POUNCE_LOCAL void DeleteAllJournals() { journals_.clear(); }

private:
    std::vector<SmartPtr<Journal>> journals_;
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("10Journalist");

#endif
