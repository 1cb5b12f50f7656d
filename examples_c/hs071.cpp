// Problem 71 of Hock and Schittkowski:
//
//     min  x0 x3 (x0 + x1 + x2) + x2
//     s.t. x0 x1 x2 x3 >= 25,  x0^2 + x1^2 + x2^2 + x3^2 = 40,  1 <= x <= 5
//
//     c++ hs071.cpp $(pounce-config --cflags --libs)
//
// It uses Ipopt's names alone, so it builds against Ipopt too.
#include <algorithm>
#include <cstdio>
#include <vector>

#include "IpIpoptApplication.hpp"
#include "IpSolveStatistics.hpp"
#include "IpTNLP.hpp"

using namespace Ipopt;

class Hs071 : public TNLP {
public:
    std::vector<Number> point = {1, 5, 5, 1};  // the start, and then the answer

    bool get_nlp_info(Index &n, Index &m, Index &nnz_jac_g, Index &nnz_h_lag,
                      IndexStyleEnum &style) override {
        n = 4, m = 2, nnz_jac_g = 8, nnz_h_lag = 10, style = C_STYLE;
        return true;
    }

    bool get_bounds_info(Index n, Number *x_l, Number *x_u, Index, Number *g_l, Number *g_u) override {
        for (Index i = 0; i < n; i++) x_l[i] = 1, x_u[i] = 5;
        g_l[0] = 25, g_u[0] = 2e19;
        g_l[1] = g_u[1] = 40;
        return true;
    }

    bool get_starting_point(Index n, bool, Number *x, bool init_z, Number *, Number *, Index,
                            bool init_lambda, Number *) override {
        std::copy_n(point.begin(), n, x);
        return !init_z && !init_lambda;
    }

    bool eval_f(Index, const Number *x, bool, Number &f) override {
        f = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
        return true;
    }

    bool eval_grad_f(Index, const Number *x, bool, Number *gradient) override {
        gradient[0] = x[3] * (2 * x[0] + x[1] + x[2]);
        gradient[1] = x[0] * x[3];
        gradient[2] = x[0] * x[3] + 1;
        gradient[3] = x[0] * (x[0] + x[1] + x[2]);
        return true;
    }

    bool eval_g(Index, const Number *x, bool, Index, Number *g) override {
        g[0] = x[0] * x[1] * x[2] * x[3];
        g[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
        return true;
    }

    bool eval_jac_g(Index n, const Number *x, bool, Index, Index count, Index *rows, Index *cols,
                    Number *values) override {
        for (Index k = 0; k < count; k++) {
            const Index row = k / n, col = k % n;
            if (values)
                values[k] = row == 0 ? product_without(x, col, col) : 2 * x[col];
            else
                rows[k] = row, cols[k] = col;
        }
        return true;
    }

    bool eval_h(Index n, const Number *x, bool, Number sigma, Index, const Number *lambda, bool, Index,
                Index *rows, Index *cols, Number *values) override {
        if (!values) {
            for (Index i = 0, k = 0; i < n; i++)
                for (Index j = 0; j <= i; j++, k++) rows[k] = i, cols[k] = j;
            return true;
        }
        const Number of_f[4][4] = {{2 * x[3]}, {x[3]}, {x[3]}, {2 * x[0] + x[1] + x[2], x[0], x[0]}};
        for (Index i = 0, k = 0; i < n; i++)
            for (Index j = 0; j <= i; j++, k++)
                values[k] =
                    sigma * of_f[i][j] + (i == j ? 2 * lambda[1] : lambda[0] * product_without(x, i, j));
        return true;
    }

    void finalize_solution(SolverReturn, Index n, const Number *x, const Number *, const Number *, Index,
                           const Number *, const Number *, Number, const IpoptData *,
                           IpoptCalculatedQuantities *) override {
        point.assign(x, x + n);
    }

private:
    static Number product_without(const Number *x, Index a, Index b) {
        Number product = 1;
        for (Index i = 0; i < 4; i++)
            if (i != a && i != b) product *= x[i];
        return product;
    }
};

int main() {
    SmartPtr<Hs071> problem = new Hs071;
    SmartPtr<IpoptApplication> app = IpoptApplicationFactory();
    app->Options()->SetNumericValue("tol", 1e-9);
    if (app->Initialize() != Solve_Succeeded) return 1;

    const ApplicationReturnStatus status = app->OptimizeTNLP(problem);
    std::printf("\nstatus = %d\n", status);
    if (status != Solve_Succeeded) return 1;
    const std::vector<Number> &x = problem->point;
    std::printf("f = %.6f\n", app->Statistics()->FinalObjective());
    std::printf("x = %.6f %.6f %.6f %.6f\n", x[0], x[1], x[2], x[3]);
    return 0;
}
