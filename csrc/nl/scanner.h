/* Keys, integers and numbers from either form of the file. In text they come in lines, with comments. */
#ifndef POUNCE_NL_SCANNER_H
#define POUNCE_NL_SCANNER_H

#include <limits.h>
#include <string.h>

#include "reader.h"

_Noreturn void nl_expected(Reader *reader, const char *what);
void nl_finish_line(Reader *reader);
/* These two return an offset in the model's strings. */
int nl_scan_name(Reader *reader);
int nl_scan_string(Reader *reader);

static inline bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }

static inline const char *skip_blanks(const char *at) {
    while (*at == ' ' || *at == '\t' || *at == '\r') at++;
    return at;
}

/* Move to the next line that has content, or in a binary file just note the place. */
static inline void begin_item(Reader *reader) {
    if (!reader->is_binary && (unsigned char)*reader->at <= '#')
        while (*(reader->at = skip_blanks(reader->at)) == '\n' || *reader->at == '#') nl_finish_line(reader);
    reader->item = reader->at;
}

static inline void end_item(Reader *reader) {
    if (reader->is_binary) return;
    if (*reader->at == '\n') reader->at++;
    else nl_finish_line(reader);
}

static inline char scan_key(Reader *reader, const char *what) {
    begin_item(reader);
    if (reader->at == reader->end) nl_expected(reader, what);
    return *reader->at++;
}

static inline const char *take_bytes(Reader *reader, size_t count, const char *what) {
    if ((size_t)(reader->end - reader->at) < count) {
        reader->at = reader->end;
        nl_expected(reader, what);
    }
    reader->at += count;
    return reader->at - count;
}

static inline int scan_short(Reader *reader) {
    uint16_t bits;
    memcpy(&bits, take_bytes(reader, 2, "a number"), 2);
    return (int16_t)(reader->swaps ? __builtin_bswap16(bits) : bits);
}

static inline int scan_int(Reader *reader, const char *what) {
    if (reader->is_binary) {
        uint32_t bits;
        memcpy(&bits, take_bytes(reader, 4, what), 4);
        return (int32_t)(reader->swaps ? __builtin_bswap32(bits) : bits);
    }
    const char *at = reader->at;
    bool negative = false;
    if (!is_digit(*at)) {
        at = reader->at = skip_blanks(at);
        negative = *at == '-';
        at += negative || *at == '+';
        if (!is_digit(*at)) nl_expected(reader, what);
    }
    int64_t value = 0;
    do {
        value = 10 * value + (*at++ - '0');
        if (value > INT_MAX) REFUSE(reader, "%s is too large", what);
    } while (is_digit(*at));
    if ((unsigned char)*at > ' ' && *at != '#' && *at != ':') nl_expected(reader, what);
    reader->at = at;
    return (int)(negative ? -value : value);
}

/* An integer from 0 up to but not including `limit`. */
static inline int scan_index(Reader *reader, int limit, const char *what) {
    int index = scan_int(reader, what);
    if (index < 0 || index >= limit)
        REFUSE(reader, "%s is %d, but must be at least 0 and less than %d", what, index, limit);
    return index;
}

/* How many items follow. Each takes a byte at least, so no count can ask for more than the file is worth. */
static inline int scan_count(Reader *reader, const char *what) {
    int count = scan_int(reader, what);
    if (count < 0) REFUSE(reader, "%s is negative", what);
    if (count > reader->end - reader->at)
        REFUSE(reader, "%s is %d, more than the rest of the file can hold", what, count);
    return count;
}

static inline double scan_double(Reader *reader, const char *what) {
    double value;
    if (reader->is_binary) {
        uint64_t bits;
        memcpy(&bits, take_bytes(reader, 8, what), 8);
        if (reader->swaps) bits = __builtin_bswap64(bits);
        memcpy(&value, &bits, 8);
        return value;
    }
    const char *end = nl_parse_double(reader->at = skip_blanks(reader->at), &value);
    if (!end || ((unsigned char)*end > ' ' && *end != '#')) nl_expected(reader, what);
    reader->at = end;
    return value;
}

#endif
