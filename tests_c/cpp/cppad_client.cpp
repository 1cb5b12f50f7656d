// HS071 through CppAD's ipopt::solve, which tapes the functions and implements a TNLP.
#include <cppad/ipopt/solve.hpp>
#include <cstdio>

struct Functions {
    typedef std::vector<CppAD::AD<double>> ADvector;

    void operator()(ADvector &values, const ADvector &x) {
        values[0] = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
        values[1] = x[0] * x[1] * x[2] * x[3];
        values[2] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
    }
};

int main(int, char **arguments) {
    typedef std::vector<double> Numbers;
    Functions functions;
    CppAD::ipopt::solve_result<Numbers> result;
    CppAD::ipopt::solve(arguments[1], Numbers{1, 5, 5, 1}, Numbers(4, 1), Numbers(4, 5), Numbers{25, 40},
                        Numbers{1e19, 40}, functions, result);
    std::printf("@status: %d\n@f: %.12g\n", static_cast<int>(result.status), result.obj_value);
    for (const Numbers &values : {result.x, result.zl, result.zu, result.g, result.lambda}) {
        std::printf("@vector:");
        for (double value : values) std::printf(" %.12g", value);
        std::printf("\n");
    }
}
