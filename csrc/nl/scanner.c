#include "scanner.h"

#include <stdio.h>

void nl_expected(Reader *reader, const char *what) {
    const char *at = reader->at;
    if (at == reader->end) REFUSE(reader, "the file ends where %s should be: it may be truncated", what);
    if (reader->is_binary) REFUSE(reader, "expected %s, found the byte 0x%02x", what, (unsigned char)*at);
    if (*at == '\n' || *at == '#') REFUSE(reader, "expected %s, found the end of the line", what);
    char found[32];
    int length = 0;
    for (; length < 30 && at < reader->end && *at != '\n' && *at != '\r' && *at != '\t'; at++)
        found[length++] = *at >= ' ' && *at <= '~' ? *at : '?';
    REFUSE(reader, "expected %s, found \"%.*s\"", what, length, found);
}

void nl_finish_line(Reader *reader) {
    const char *at = reader->at = skip_blanks(reader->at);
    if (at == reader->end) return;
    if (*at != '#' && *at != '\n') nl_expected(reader, "the end of the line");
    at = *at == '\n' ? at : memchr(at, '\n', (size_t)(reader->end - at));
    reader->at = at ? at + 1 : reader->end;
}

/* A string seen lately keeps its offset, so that calls with equal arguments can be one node. */
static int store(Reader *reader, const char *text, int length) {
    if (memchr(text, 0, (size_t)length)) REFUSE(reader, "a name or string contains a zero byte");
    nl_model *model = reader->model;
    unsigned hash = 0;
    for (int k = 0; k < length; k++) hash = 31 * hash + (unsigned char)text[k];
    int *recent = &reader->recent_strings[hash % RECENT_STRINGS];
    if (*recent) {
        const char *known = model->strings.at + *recent - 1;
        if (!strncmp(known, text, (size_t)length) && !known[length]) return *recent - 1;
    }
    RESERVE(reader->pool, model->strings, (int64_t)length + 1);
    int offset = model->strings.size;
    memcpy(model->strings.at + offset, text, (size_t)length);
    model->strings.at[offset + length] = 0;
    model->strings.size += length + 1;
    *recent = offset + 1;
    return offset;
}

int nl_scan_string(Reader *reader) {
    int length = scan_count(reader, "the length of a string");
    if (!reader->is_binary) {
        if (*reader->at != ':') nl_expected(reader, "a colon after the length of a string");
        reader->at++;
    }
    return store(reader, take_bytes(reader, (size_t)length, "the rest of a string"), length);
}

int nl_scan_name(Reader *reader) {
    if (reader->is_binary) return nl_scan_string(reader);
    const char *start = reader->at = skip_blanks(reader->at);
    while ((unsigned char)*reader->at > ' ') reader->at++;
    if (reader->at == start) nl_expected(reader, "a name");
    nl_check_size(reader->pool, reader->at - start);
    return store(reader, start, (int)(reader->at - start));
}
