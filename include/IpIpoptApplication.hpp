// POUNCE's IpoptApplication: options, journals and statistics around the solves of a TNLP.
#ifndef POUNCE_IP_IPOPT_APPLICATION_HPP
#define POUNCE_IP_IPOPT_APPLICATION_HPP

#include <new>

#include "IpSolveStatistics.hpp"
#include "IpTNLPAdapter.hpp"

namespace Ipopt {

class IpoptApplication : public ReferencedObject {
public:
    // With `console` the log goes to stdout, through the journal "console". An `empty` one has no journal.
    POUNCE_LOCAL IpoptApplication(bool console = true, bool empty = false) {
        if (console && !empty) journalist_->AddFileJournal("console", "stdout", J_ITERSUMMARY);
    }
    POUNCE_LOCAL IpoptApplication(const SmartPtr<RegisteredOptions> &registry,
                                  const SmartPtr<OptionsList> &options,
                                  const SmartPtr<Journalist> &journalist)
        : journalist_(journalist), registry_(registry), options_(options) {}
    IpoptApplication(const IpoptApplication &) = delete;
    IpoptApplication &operator=(const IpoptApplication &) = delete;
    POUNCE_LOCAL ~IpoptApplication() override {}

    // It shares the journals, and has a copy of the options.
    POUNCE_LOCAL SmartPtr<IpoptApplication> clone() {
        IpoptApplication *copy = new IpoptApplication(registry_, new OptionsList(*options_), journalist_);
        copy->rethrows_ = rethrows_;
        return copy;
    }

    // Reads the file that option_file_name names, another file ("" for none) or a stream. A file need not
    // exist. Without allow_clobber, later setters leave its values alone.
    POUNCE_LOCAL ApplicationReturnStatus Initialize(bool allow_clobber = false) {
        return initialized(options_->pounce_read_file(nullptr, allow_clobber));
    }
    POUNCE_LOCAL ApplicationReturnStatus Initialize(const char *path, bool allow_clobber = false) {
        return initialized(options_->pounce_read_file(path, allow_clobber));
    }
    POUNCE_LOCAL ApplicationReturnStatus Initialize(const std::string &path, bool allow_clobber = false) {
        return Initialize(path.c_str(), allow_clobber);
    }
    POUNCE_LOCAL ApplicationReturnStatus Initialize(std::istream &stream, bool allow_clobber = false) {
        return initialized(options_->ReadFromStream(*journalist_, stream, allow_clobber));
    }

    POUNCE_LOCAL ApplicationReturnStatus OptimizeTNLP(const SmartPtr<TNLP> &tnlp) {
        adapter_ = new TNLPAdapter(tnlp, journalist_);
        return solve();
    }

    // With the TNLP of the last solve, warm_start_same_structure reuses that solve's analysis.
    POUNCE_LOCAL ApplicationReturnStatus ReOptimizeTNLP(const SmartPtr<TNLP> &tnlp) {
        return IsValid(adapter_) && adapter_->tnlp() == tnlp ? solve() : OptimizeTNLP(tnlp);
    }

    POUNCE_LOCAL SmartPtr<OptionsList> Options() { return options_; }
    POUNCE_LOCAL SmartPtr<const OptionsList> Options() const { return options_; }
    POUNCE_LOCAL SmartPtr<RegisteredOptions> RegOptions() { return registry_; }
    POUNCE_LOCAL SmartPtr<Journalist> Jnlst() { return journalist_; }

    // These three are null before the first solve.
    POUNCE_LOCAL SmartPtr<SolveStatistics> Statistics() { return statistics_; }
    POUNCE_LOCAL SmartPtr<IpoptData> IpoptDataObject() {
        return IsValid(adapter_) ? adapter_->data() : nullptr;
    }
    POUNCE_LOCAL SmartPtr<IpoptCalculatedQuantities> IpoptCQObject() {
        return IsValid(adapter_) ? adapter_->quantities() : nullptr;
    }

    POUNCE_LOCAL bool OpenOutputFile(const std::string &path, EJournalLevel level, bool append = false) {
        const std::string name = "OutputFile:" + path;
        const SmartPtr<Journal> open = journalist_->GetJournal(name);
        if (IsValid(open)) open->SetAllPrintLevels(level);
        return IsValid(open) || IsValid(journalist_->AddFileJournal(name, path, level, append));
    }

    // Whether an exception that is no IpoptException or std::bad_alloc leaves the solve, or only gives
    // NonIpopt_Exception_Thrown. Returns the old setting.
    POUNCE_LOCAL bool RethrowNonIpoptException(bool rethrows) {
        std::swap(rethrows, rethrows_);
        return rethrows;
    }

    POUNCE_LOCAL void PrintCopyrightMessage() {
        journalist_->Printf(J_INSUPPRESSIBLE, J_MAIN, "This program uses POUNCE, in place of Ipopt.\n");
    }

    POUNCE_LOCAL static void Version(int &major_number, int &minor_number, int &release) {
        major_number = IPOPT_VERSION_MAJOR;
        minor_number = IPOPT_VERSION_MINOR;
        release = IPOPT_VERSION_RELEASE;
    }

private:
    POUNCE_LOCAL ApplicationReturnStatus initialized(bool options_were_read) {
        if (!options_->pounce_handle()) return Internal_Error;
        set_console_level();
        return options_were_read ? Solve_Succeeded : Invalid_Option;
    }

    POUNCE_LOCAL void set_console_level() {
        Index level = J_ITERSUMMARY;
        options_->GetIntegerValue("print_level", level, "");
        const SmartPtr<Journal> console = journalist_->GetJournal("console");
        if (IsValid(console)) console->SetAllPrintLevels(static_cast<EJournalLevel>(level));
    }

    POUNCE_LOCAL ApplicationReturnStatus solve() {
        const Number user = CpuTime(), kernel = SysTime(), wall = WallclockTime();
        const SmartPtr<TNLPAdapter> adapter = adapter_;  // a callback may start another solve
        statistics_ = nullptr;
        const ApplicationReturnStatus status = catching([&] { return solve_throwing(*adapter); });
        statistics_ = new SolveStatistics(adapter->stats(), CpuTime() - user, SysTime() - kernel,
                                          WallclockTime() - wall);
        return catching([&]() -> ApplicationReturnStatus {
            journalist_->FlushBuffer();
            adapter->finalize(*options_, status);
            return status;
        });
    }

    template <class Step> POUNCE_LOCAL ApplicationReturnStatus catching(Step step) {
#ifdef __cpp_exceptions
        try {
            return step();
        } catch (const IpoptException &error) {
            error.ReportException(*journalist_);
            return Unrecoverable_Exception;
        } catch (const std::bad_alloc &) {
            return Insufficient_Memory;
        } catch (const std::exception &error) {
            if (rethrows_) throw;
            journalist_->Printf(J_ERROR, J_MAIN, "An exception ended the solve: %s\n", error.what());
        } catch (...) {
            if (rethrows_ || !std::current_exception()) throw;  // the second is a thread's cancellation
            journalist_->Printf(J_ERROR, J_MAIN, "An exception of unknown type ended the solve.\n");
        }
        return NonIpopt_Exception_Thrown;
#else
        return step();
#endif
    }

    POUNCE_LOCAL ApplicationReturnStatus solve_throwing(TNLPAdapter &adapter) {
        if (!options_->pounce_handle()) return Internal_Error;
        set_console_level();
        if (IsNull(adapter.tnlp())) {
            journalist_->Printf(J_ERROR, J_MAIN, "\nEXIT: The TNLP is null.\n");
            return Invalid_Problem_Definition;
        }
        std::string file;
        options_->GetStringValue("output_file", file, "");
        std::swap(file, output_file_);
        if (file.empty() || file != output_file_) return adapter.solve(*options_);
        // One output_file takes all the solves of an application.
        OptionsList appending(*options_);
        SetPounceStrOption(appending.pounce_handle(), "file_append", "yes", false);
        return adapter.solve(appending);
    }

    SmartPtr<Journalist> journalist_ = new Journalist;
    SmartPtr<RegisteredOptions> registry_ = new RegisteredOptions;
    SmartPtr<OptionsList> options_ = new OptionsList(registry_, journalist_);
    SmartPtr<SolveStatistics> statistics_ = nullptr;
    SmartPtr<TNLPAdapter> adapter_ = nullptr;
    std::string output_file_ = "";  // of the last solve
    bool rethrows_ = false;
};

}  // namespace Ipopt

POUNCE_LOCAL_TABLES("16IpoptApplication");

// C++ linkage keeps it apart from Ipopt's function of this name.
POUNCE_LOCAL inline Ipopt::IpoptApplication *IpoptApplicationFactory() { return new Ipopt::IpoptApplication; }

#endif
