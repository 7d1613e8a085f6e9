#include "tools/keyrelay/key_file.h"

#include <stdio.h>
#include <stdlib.h>

#include <ldns/ldns.h>

#include "common/input/lines.h"
#include "common/words.h"

#define MAX_FILE_BYTES (64 << 20)

/* ldns takes a record that a file's end has truncated, so the parentheses are counted here. */
static int count_open(struct text line, int depth)
{
    bool is_quoted = false;
    for (size_t i = 0; i < line.length && (is_quoted || line.data[i] != ';'); i++) {
        const char c = line.data[i];
        if (c == '\\')
            i++;
        else if (c == '"')
            is_quoted = !is_quoted;
        else if (!is_quoted)
            depth += (c == '(') - (c == ')');
    }
    return depth;
}

/* dig +short prints the three numbers and the key alone. No whole record starts so. */
static bool is_bare_key(struct text line)
{
    for (int i = 0; i < 3; i++)
        if (!text_to_number(words_next(&line), UINT16_MAX, &(uint64_t){0}))
            return false;
    return true;
}

/* Writes the input again as the plain text that ldns expects, line for line. */
static bool copy_lines(struct lines *lines, FILE *copy, struct error *error)
{
    struct line line;
    enum lines_result result;
    int depth = 0;
    while ((result = lines_next(lines, &line, error)) == LINES_READ) {
        if (text_starts_with(line.text, TEXT("Private-key-format:")) ||
            text_starts_with(line.text, TEXT("-----BEGIN")))
            return error_set(error, "this is not a public key in DNS form; name the .key file");
        if (depth == 0 && is_bare_key(line.text))
            fputs("@ IN DNSKEY ", copy);
        fprintf(copy, "%.*s\n", TEXT_ARGS(line.text));
        depth = count_open(line.text, depth);
        if (ftell(copy) > MAX_FILE_BYTES)
            return error_set(error, "it is longer than 64 MiB; give the DNSKEY records alone");
    }
    if (result != LINES_END)
        return lines_blame(line.number, error);
    return depth == 0 || error_set(error, "its parentheses do not match; is it truncated?");
}

/* ldns cuts a number down to its field, which would make flags of 65792 into 256. */
static bool has_numbers_in_range(struct text record)
{
    static const uint64_t limits[] = {UINT16_MAX, UINT8_MAX, UINT8_MAX};
    size_t field = COUNT_OF(limits);
    while (record.length > 0) {
        struct text line = text_split(&record, '\n');
        line = text_split(&line, ';');
        for (struct text word; (word = words_next(&line)).length > 0;) {
            if (text_equal_nocase(word, TEXT("DNSKEY")))
                field = 0;
            else if (field < COUNT_OF(limits) && !text_equal(word, TEXT("(")) &&
                     (uint64_t)strtoll(word.data + (word.data[0] == '('), NULL, 10) >
                         limits[field++])
                return false;
        }
    }
    return true;
}

static bool add_key(struct key_file *file, const ldns_rr *record, struct error *error)
{
    if (ldns_rr_rd_count(record) != 4 || ldns_rdf_size(ldns_rr_dnskey_key(record)) == 0)
        return error_set(error, "the DNSKEY record has no key");
    char *base64 = ldns_rdf2str(ldns_rr_dnskey_key(record));
    if (!base64)
        return error_set(error, "out of memory");
    const struct keyrelay_key key = {
        ldns_rdf2native_int16(ldns_rr_dnskey_flags(record)),
        ldns_rdf2native_int8(ldns_rr_dnskey_protocol(record)),
        ldns_rdf2native_int8(ldns_rr_dnskey_algorithm(record)),
        text_of(base64),
        TEXT(""),
    };
    bool is_new = true;
    for (size_t i = 0; i < file->count; i++)
        is_new &= !keyrelay_same_key(&key, &file->keys[i]);
    if (is_new && file->count < KEYRELAY_MAX_KEYS) {
        file->keys[file->count++] = key;
        return true;
    }
    free(base64);
    return !is_new || error_set(error, "there are more than %d keys", KEYRELAY_MAX_KEYS);
}

static bool take_record(struct key_file *file, ldns_status status, const ldns_rr *record,
                        const ldns_rdf *domain, struct error *error)
{
    if (status == LDNS_STATUS_SYNTAX_EMPTY || status == LDNS_STATUS_SYNTAX_TTL ||
        status == LDNS_STATUS_SYNTAX_ORIGIN)
        return true;
    if (status == LDNS_STATUS_SYNTAX_INCLUDE)
        return error_set(error, "$INCLUDE is not followed; name the file that has the keys");
    if (status != LDNS_STATUS_OK)
        return error_set(error, "this is not a DNS record: %s", ldns_get_errorstr_by_id(status));
    /* ldns gives type 0 to a word that it does not know, such as a misspelt DNSKEY. */
    if (ldns_rr_get_type(record) == 0)
        return error_set(error, "this is not a DNS record");
    if (ldns_rr_get_type(record) != LDNS_RR_TYPE_DNSKEY)
        return true;
    if (ldns_dname_compare(ldns_rr_owner(record), domain) == 0)
        return add_key(file, record, error);
    file->foreign++;
    return true;
}

static bool read_records(struct key_file *file, char *text, size_t length, const struct name *name,
                         struct error *error)
{
    FILE *stream = fmemopen(text, length, "r");
    ldns_rdf *domain = ldns_dname_new_frm_str(name_string(name));
    ldns_rdf *origin = domain ? ldns_rdf_clone(domain) : NULL, *previous = NULL;
    bool done = (stream && origin) || error_set(error, "out of memory");
    uint32_t ttl = 0;
    while (done && !feof(stream)) {
        ldns_rr *record = NULL;
        const long start = ftell(stream);
        const ldns_status status = ldns_rr_new_frm_fp(&record, stream, &ttl, &origin, &previous);
        const size_t known = file->count;
        done = take_record(file, status, record, domain, error);
        if (file->count > known &&
            !has_numbers_in_range((struct text){text + start, (size_t)(ftell(stream) - start)}))
            done = error_set(error, "flags go up to 65535, and protocol and algorithm up to 255");
        if (status == LDNS_STATUS_OK)
            ldns_rr_free(record);
    }
    if (!done && stream) {
        /* ldns has read past the blank lines after the record, so its own count is too high. */
        size_t end = (size_t)ftell(stream);
        while (end > 0 && text_is_blank(text[end - 1]))
            end--;
        uint64_t number = 1;
        for (size_t i = 0; i < end; i++)
            number += text[i] == '\n';
        lines_blame(number, error);
    }
    ldns_rdf_deep_free(previous);
    ldns_rdf_deep_free(origin);
    ldns_rdf_deep_free(domain);
    if (stream)
        fclose(stream);
    return done;
}

bool key_file_read(struct key_file *file, const char *path, const struct name *domain,
                   struct error *error)
{
    file->count = file->foreign = 0;
    char *text = NULL;
    size_t length = 0;
    struct source *source = source_open(path, error);
    struct lines *lines = source ? lines_new(source, NULL, error) : NULL;
    FILE *copy = lines ? open_memstream(&text, &length) : NULL;
    bool done = copy && copy_lines(lines, copy, error);
    if (lines && (!copy || fclose(copy) != 0))
        done = error_set(error, "out of memory");
    lines_free(lines);
    source_close(source);

    done = done && (length == 0 || read_records(file, text, length, domain, error));
    free(text);
    if (done && file->count == 0)
        done = error_set(error, "it has no DNSKEY record of %s%s", name_string(domain),
                         file->foreign > 0 ? ", only of another name" : "");
    return done || error_prefix(error, "%s", source_title(path));
}

void key_file_free(struct key_file *file)
{
    for (size_t i = 0; i < file->count; i++)
        free((char *)file->keys[i].public_key.data);
    file->count = 0;
}
