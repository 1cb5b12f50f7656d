// Each kind of callback throws in turn.
#include <cstdio>
#include <exception>
#include <new>
#include <stdexcept>

#include "IpStdCInterface.h"

static int thrower, calls, alive;
static bool lacks_memory;

struct Counted : std::domain_error {
    Counted() : std::domain_error("outside the table") { alive++; }
    Counted(const Counted &other) : std::domain_error(other) { alive++; }
    ~Counted() { alive--; }
};

static bool visit(int kind) {
    if (kind != thrower) return true;
    Counted local;
    calls++;
    if (lacks_memory && kind % 2) throw std::bad_array_new_length();
    if (lacks_memory) throw std::bad_alloc();
    throw Counted();
}

// min x^2 subject to x >= 1
static int solve() {
    double low = -9, high = 9, one = 1, x = 3;
    IpoptProblem p = CreateIpoptProblem(
        1, &low, &high, 1, &one, &high, 1, 1, 0,
        [](int, double *x, bool, double *f, void *) { return *f = *x * *x, visit(1); },
        [](int, double *x, bool, int, double *g, void *) { return *g = *x, visit(2); },
        [](int, double *x, bool, double *g, void *) { return *g = 2 * *x, visit(3); },
        [](int, double *, bool, int, int, int *i, int *j, double *v, void *) {
            return v ? (*v = 1, visit(4)) : (*i = *j = 0, visit(5));
        },
        [](int, double *, bool, double s, int, double *, bool, int, int *i, int *j, double *v, void *) {
            return v ? (*v = 2 * s, visit(6)) : (*i = *j = 0, visit(7));
        });
    SetIntermediateCallback(
        p, [](int, int, double, double, double, double, double, double, double, double, int, void *) { return visit(8); });
    calls = 0;
    int status = IpoptSolve(p, &x, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr);
    FreeIpoptProblem(p);
    return status;
}

int main(int argc, char **) {
    lacks_memory = argc > 1;
    for (thrower = 8; thrower >= 0; thrower--) {
        int status = solve();
        std::printf("status %d calls %d alive %d uncaught %d\n", status, calls, alive, std::uncaught_exceptions());
    }
}
