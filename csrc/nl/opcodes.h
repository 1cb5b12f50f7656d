/* The operators of the .nl format by their numbers, and a few of our own above them. */
#ifndef POUNCE_NL_OPCODES_H
#define POUNCE_NL_OPCODES_H

enum {
    OP_PLUS = 0, OP_MINUS = 1, OP_TIMES = 2, OP_DIVIDE = 3, OP_MOD = 4, OP_POWER = 5, OP_LESS = 6,
    OP_MIN = 11, OP_MAX = 12, OP_FLOOR = 13, OP_CEIL = 14, OP_ABS = 15, OP_NEGATE = 16,
    OP_OR = 20, OP_AND = 21, OP_LT = 22, OP_LE = 23, OP_EQ = 24, OP_GE = 28, OP_GT = 29, OP_NE = 30,
    OP_NOT = 34, OP_IF = 35,
    OP_TANH = 37, OP_TAN = 38, OP_SQRT = 39, OP_SINH = 40, OP_SIN = 41, OP_LOG10 = 42, OP_LOG = 43,
    OP_EXP = 44, OP_COSH = 45, OP_COS = 46, OP_ATANH = 47, OP_ATAN2 = 48, OP_ATAN = 49, OP_ASINH = 50,
    OP_ASIN = 51, OP_ACOSH = 52, OP_ACOS = 53,
    OP_SUM = 54, OP_DIV = 55, OP_PRECISION = 56, OP_ROUND = 57, OP_TRUNC = 58,
    OP_PIECEWISE = 64, OP_IF_SYMBOLIC = 65, OP_FORALL = 70, OP_EXISTS = 71, OP_IMPLIES = 72, OP_IFF = 73,
    /* Powers with a constant part. The reader turns them into OP_POWER, and the tape makes them again. */
    OP_POWER_OF = 76,    /* a ^ constant */
    OP_SQUARE = 77,
    OP_EXPONENTIAL = 78, /* constant ^ a */
    OP_LOGISTIC = 79,    /* 1 / (1 + exp(-a)) */
    OP_SIGNPOW = 80,     /* sign(a) |a| ^ b */
    /* Our own, clear of the numbers that the format may yet give out. */
    OP_CALL = 100, OP_NUMBER = 101, OP_STRING = 102, OP_VARIABLE = 103, OP_DEFINED = 104,
    /* Only on the tape. */
    OP_WHOLE_POWER = 105, /* a ^ constant, by multiplication */
    OP_OVER = 106,        /* a / constant */
    OP_RECIPROCAL = 107,  /* constant / a */
    OP_COUNT
};

/* What follows an opcode in a file. 1, 2 and 3 are that many operands. */
enum { FORM_UNKNOWN = 0, FORM_LIST = 4, FORM_PIECEWISE, FORM_COMBINATORIAL };

typedef struct {
    char name[14];
    unsigned char form;
    unsigned char is_step;   /* piecewise constant */
    unsigned char is_curved; /* has second derivatives of its own */
} Operator;

extern const Operator nl_operators[OP_COUNT];

#endif
