// Evaluates the last output of a scalar CasADi function (an SXFunction) faster than CasADi's interpreter.
//
// That one branches on the operation of each instruction, and the processor guesses most of those branches
// wrong. Here the instructions are sorted by their depth in the graph, then by operation, so that each run of
// one operation is a plain loop. The arithmetic, and so each bit of the result, is the same.
#ifndef POUNCE_CASADI_TAPE_HPP
#define POUNCE_CASADI_TAPE_HPP

#include <algorithm>
#include <climits>
#include <cmath>
#include <memory>
#include <vector>

#include "casadi/core/sx_function.hpp"

namespace pounce {

using namespace casadi;

class Tape {
public:
    // Null for a function that only CasADi can evaluate, or that is compiled or told to print.
    static std::unique_ptr<Tape> of(const Function &function) {
        if (!function.is_a("SXFunction", false) || function.has_free()) return nullptr;
        const SXFunction &source = *static_cast<const SXFunction *>(function.get());
        const bool prints = source.verbose_ || source.print_in_ || source.print_out_ || source.dump_in_ ||
                            source.dump_out_ || source.print_instructions_;
        if (source.eval_ || prints || source.algorithm_.size() + function.nnz_in() > INT_MAX) return nullptr;
        for (const ScalarAtomic &instruction : source.algorithm_)
            if (instruction.op == OP_CALL || instruction.op == OP_PRINTME) return nullptr;
        return std::unique_ptr<Tape>(new Tape(function, source.algorithm_));
    }

    // The inputs, then the constants, then room for what is worked out. Each caller needs its own.
    std::vector<double> workspace() const {
        std::vector<double> values(input_starts_.back());
        values.insert(values.end(), constants_.begin(), constants_.end());
        values.resize(slots_);
        return values;
    }

    // False if an entry of the result is not finite. A null input is zero.
    bool evaluate(const double *const *inputs, double *result, double *w) const {
        for (size_t i = 0; i + 1 < input_starts_.size(); i++)
            casadi_copy(inputs[i], input_starts_[i + 1] - input_starts_[i], w + input_starts_[i]);
        const Step *begin = steps_.data();
        for (const Run &run : runs_) {
            const Step *end = begin + run.length;
            switch (run.op) {
                case OP_ADD:
                    apply<OP_ADD>(begin, end, w);
                    break;
                case OP_SUB:
                    apply<OP_SUB>(begin, end, w);
                    break;
                case OP_MUL:
                    apply<OP_MUL>(begin, end, w);
                    break;
                case OP_DIV:
                    apply<OP_DIV>(begin, end, w);
                    break;
                case OP_NEG:
                    apply<OP_NEG>(begin, end, w);
                    break;
                case OP_SQ:
                    apply<OP_SQ>(begin, end, w);
                    break;
                case OP_TWICE:
                    apply<OP_TWICE>(begin, end, w);
                    break;
                default:
                    for (const Step *s = begin; s != end; s++)
                        casadi_math<double>::fun(run.op, w[s->left], w[s->right], w[s->result]);
            }
            begin = end;
        }
        bool is_finite = true;
        for (const int slot : results_) is_finite &= std::isfinite(*result++ = w[slot]);
        return is_finite;
    }

private:
    struct Step {
        int result, left, right;
    };
    struct Run {
        int op, length;
    };
    // A value that is assigned once. Inputs and constants have no operands.
    struct Node {
        int op, left, right, slot;
    };

    // Only so many instructions are sorted together, so that the values in use fit the processor's cache.
    static constexpr int WINDOW = 16384;

    template <int op> static void apply(const Step *step, const Step *end, double *w) {
        for (; step != end; step++) BinaryOperation<op>::fcn(w[step->left], w[step->right], w[step->result]);
    }

    Tape(const Function &function, const std::vector<ScalarAtomic> &instructions) : input_starts_{0} {
        for (casadi_int i = 0; i < function.n_in(); i++)
            input_starts_.push_back(input_starts_.back() + function.nnz_in(i));
        std::vector<Node> nodes = read_graph(function, instructions);
        assign_slots(nodes, schedule(nodes));
    }

    // Leaves the result's nodes in results_.
    std::vector<Node> read_graph(const Function &function, const std::vector<ScalarAtomic> &instructions) {
        std::vector<Node> nodes;
        for (; slots_ < input_starts_.back(); slots_++) nodes.push_back({OP_INPUT, -1, -1, slots_});
        std::vector<int> in_register(function.sz_w());
        results_.resize(function.nnz_out(function.n_out() - 1));
        for (const ScalarAtomic &each : instructions) {
            if (each.op == OP_OUTPUT) {
                if (each.i0 == function.n_out() - 1) results_[each.i2] = in_register[each.i1];
            } else if (each.op == OP_INPUT) {
                in_register[each.i0] = input_starts_[each.i1] + each.i2;
            } else {
                if (each.op == OP_CONST) {
                    constants_.push_back(each.d);
                    nodes.push_back({OP_CONST, -1, -1, slots_++});
                } else {
                    const int right = casadi_math<double>::ndeps(each.op) == 2 ? each.i2 : each.i1;
                    nodes.push_back({each.op, in_register[each.i1], in_register[right], -1});
                }
                in_register[each.i0] = nodes.size() - 1;
            }
        }
        return nodes;
    }

    // The operations that the result needs, each after its operands.
    std::vector<int> schedule(const std::vector<Node> &nodes) const {
        const int count = nodes.size();
        std::vector<char> is_needed(count);
        for (const int node : results_) is_needed[node] = true;
        for (int i = count; i--;)
            if (is_needed[i] && nodes[i].left >= 0)
                is_needed[nodes[i].left] = is_needed[nodes[i].right] = true;
        std::vector<int> order, depth(count);
        for (int i = 0; i < count; i++)
            if (is_needed[i] && nodes[i].left >= 0) order.push_back(i);
        for (auto begin = order.begin(), end = begin; begin != order.end(); begin = end) {
            end += std::min<std::ptrdiff_t>(WINDOW, order.end() - begin);
            for (auto i = begin; i != end; ++i)
                depth[*i] = 1 + std::max(depth[nodes[*i].left], depth[nodes[*i].right]);
            std::stable_sort(begin, end, [&](int a, int b) {
                return depth[a] != depth[b] ? depth[a] < depth[b] : nodes[a].op < nodes[b].op;
            });
            for (auto i = begin; i != end; ++i) depth[*i] = 0;
        }
        return order;
    }

    // A slot is used again once its value has been read for the last time.
    void assign_slots(std::vector<Node> &nodes, const std::vector<int> &order) {
        std::vector<int> readers(nodes.size()), spare;
        for (const int i : order) readers[nodes[i].left]++, readers[nodes[i].right]++;
        for (const int i : results_) readers[i]++;
        for (const int i : order) {
            Node &node = nodes[i];
            if (spare.empty()) spare.push_back(slots_++);
            node.slot = spare.back();
            spare.pop_back();
            steps_.push_back({node.slot, nodes[node.left].slot, nodes[node.right].slot});
            for (const int operand : {node.left, node.right})
                if (--readers[operand] == 0 && nodes[operand].left >= 0) spare.push_back(nodes[operand].slot);
            if (runs_.empty() || runs_.back().op != node.op) runs_.push_back({node.op, 0});
            runs_.back().length++;
        }
        for (int &result : results_) result = nodes[result].slot;
    }

    std::vector<int> input_starts_, results_;
    std::vector<double> constants_;
    std::vector<Step> steps_;
    std::vector<Run> runs_;
    int slots_ = 0;
};

}  // namespace pounce

#endif
