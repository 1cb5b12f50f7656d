/* Decimal numbers in and out, correctly rounded and whatever the locale. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "scanner.h"

/* With 64 bits of precision every 19-digit integer and every power of ten up to 10^27 is exact. */
#define HAS_WIDE_FLOATS (LDBL_MANT_DIG == 64 || LDBL_MANT_DIG == 113)

static const double TENS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                              1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static long double wide_ten(int power) {
    long double result = 1;
    for (; power > 22; power -= 22) result *= TENS[22];
    return result * TENS[power];
}

/* digits * 10^power, if one rounded operation gives it (Clinger 1990). */
static bool scale_exactly(uint64_t digits, int64_t power, double *value) {
    if (digits < (uint64_t)1 << 53 && power >= -22 && power <= 22) {
        *value = power < 0 ? (double)(int64_t)digits / TENS[-power] : (double)(int64_t)digits * TENS[power];
        return true;
    }
    if (!HAS_WIDE_FLOATS || power < -27 || power > 27) return false;
    long double wide = power < 0 ? digits / wide_ten((int)-power) : digits * wide_ten((int)power);
    *value = (double)wide;
    /* Rounding twice goes wrong only if the first lands midway between two doubles. */
    long double mirror = wide + (wide - *value);
    return wide == *value || mirror != (double)mirror;
}

/* strtod on the digits without their point. No double is decided by more than 768 of them. */
static double scale_slowly(const char *at, const char *end, int64_t power) {
    char text[832] = "0";
    int length = 1;
    bool has_tail = false;
    for (; at < end; at++) {
        if (*at == '.' || (*at == '0' && length == 1)) continue;
        if (length < 800) text[length++] = *at;
        else power++, has_tail |= *at != '0';
    }
    if (has_tail) text[length++] = '1', power--;
    snprintf(text + length, sizeof text - (size_t)length, "e%lld", (long long)power);
    return strtod(text, NULL);
}

static const char *skip_word(const char *at, const char *word) {
    for (; *word; word++)
        if ((*at++ | 0x20) != *word) return NULL;
    return at;
}

static const char *parse_word(const char *at, double sign, double *value) {
    const char *end = skip_word(at, "nan");
    *value = end ? NAN : sign * INFINITY;
    if (!end) end = skip_word(at, "infinity");
    return end ? end : skip_word(at, "inf");
}

const char *nl_parse_double(const char *at, double *value) {
    double sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    const char *start = at;
    uint64_t digits = 0;
    int64_t power = 0;
    bool overflows = false;
    for (; is_digit(*at); at++) {
        overflows |= digits >= 1000000000000000000;
        digits = 10 * digits + (uint64_t)(*at - '0');
    }
    if (*at == '.') {
        for (at++; is_digit(*at); at++, power--) {
            overflows |= digits >= 1000000000000000000;
            digits = 10 * digits + (uint64_t)(*at - '0');
        }
        if (at == start + 1) return NULL;
    }
    if (at == start) return parse_word(at, sign, value);
    const char *digits_end = at;
    if ((*at | 0x21) == 'e') { /* e, E, or Fortran's d, D */
        bool negative = *++at == '-';
        at += negative || *at == '+';
        if (!is_digit(*at)) return NULL;
        int64_t exponent = 0;
        for (; is_digit(*at); at++)
            if (exponent < 1000000000000) exponent = 10 * exponent + (*at - '0');
        power += negative ? -exponent : exponent;
    }
    if (overflows || !scale_exactly(digits, power, value)) *value = scale_slowly(start, digits_end, power);
    *value *= sign;
    return at;
}

static char *write_digits(char *out, uint64_t number) {
    char text[20], *at = text + sizeof text;
    do *--at = (char)('0' + number % 10);
    while (number /= 10);
    size_t length = (size_t)(text + sizeof text - at);
    return (char *)memcpy(out, at, length) + length;
}

/* A positive number as digits * 10^power: in 15 digits if they read back to it, and otherwise in 17. */
static uint64_t decimal_digits(double value, int *power) {
    uint64_t digits = 0;
    if (HAS_WIDE_FLOATS) {
        *power = (int)floor(ilogb(value) * 0.30102999566398120) - 16;
        long double scaled = *power < 0 ? value * wide_ten(-*power) : value / wide_ten(*power);
        if (scaled >= 1e17L) scaled /= 10, ++*power;
        digits = (uint64_t)llrintl(scaled);
    } else {
        char text[40], *at = text;
        snprintf(text, sizeof text, "%.16e", value);
        for (; *at != 'e'; at++)
            if (is_digit(*at)) digits = 10 * digits + (uint64_t)(*at - '0');
        *power = atoi(at + 1) - 16;
    }
    uint64_t brief = (digits + 50) / 100;
    int brief_power = *power + 2;
    for (; brief % 10 == 0; brief /= 10) brief_power++;
    double again;
    if (scale_exactly(brief, brief_power, &again) && again == value) return *power = brief_power, brief;
    for (; digits % 10 == 0; digits /= 10) ++*power;
    return digits;
}

static char *write_double(char *out, double value) {
    if (isnan(value)) return stpcpy(out, "NaN");
    if (value < 0) *out++ = '-';
    if (isinf(value)) return stpcpy(out, "Infinity");
    if (value == 0) return stpcpy(out, "0");
    int power;
    char text[20];
    int length = (int)(write_digits(text, decimal_digits(fabs(value), &power)) - text);
    int exponent = power + length - 1;
    bool is_plain = exponent >= -4 && exponent < 17;
    int point = is_plain ? exponent + 1 : 1; /* how many digits come before it */
    for (int k = point > 0 ? 0 : point - 1; k < length || k < point; k++) {
        if (k == point) *out++ = '.';
        *out++ = k >= 0 && k < length ? text[k] : '0';
    }
    if (is_plain) return out;
    out = stpcpy(out, exponent < 0 ? "e-" : "e+");
    if (abs(exponent) < 10) *out++ = '0';
    return write_digits(out, (uint64_t)abs(exponent));
}

size_t nl_format_lines(size_t count, const int *index, const double *values, char *out) {
    char *at = out;
    for (size_t k = 0; k < count; k++) {
        if (index) {
            at = write_digits(at, (unsigned)index[k]);
            *at++ = ' ';
        }
        at = write_double(at, values[k]);
        *at++ = '\n';
    }
    return (size_t)(at - out);
}
