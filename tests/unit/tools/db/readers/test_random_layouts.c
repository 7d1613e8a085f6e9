/* Writes known names in random layouts. Each file must be refused, or yield all of them. */
#include <iconv.h>
#include <stdio.h>

#include "common/random.h"
#include "tests/support/reader_harness.h"
#include "tests/support/unit.h"

#define FILES 10000
#define MOST_ROWS 40
#define MOST_COLUMNS 5

enum column {
    NAME,
    SECOND_NAME,
    ZONE,
    ROW_NUMBER,
    STATUS,
    DATE,
    WORD,
    PHRASE,
    COLUMNS
};

struct file {
    uint64_t random;
    bool reserved;
    bool full;
    bool capitals;
    bool quoted;
    bool has_zones;
    bool has_second;
    const char *page; /* or NULL for UTF-8 */
    const char *separator;
    size_t width;
    enum column columns[MOST_COLUMNS];
    struct writer text;
    struct writer names; /* one a line */
};

static bool one_in(struct file *file, uint32_t count)
{
    return random_below(&file->random, count) == 0;
}

/* One of the choices, which bars separate. */
static struct text pick(struct file *file, const char *choices)
{
    struct text rest = text_of(choices);
    uint32_t count = 1;
    for (size_t i = 0; i < rest.length; i++)
        count += rest.data[i] == '|';
    for (uint32_t skipped = random_below(&file->random, count); skipped > 0; skipped--)
        text_split(&rest, '|');
    return text_split(&rest, '|');
}

static void write_name(struct file *file, size_t row, bool in_subzone)
{
    char buffer[64];
    struct writer label = writer_on(buffer, sizeof buffer);
    /* Nothing tells a lone "ok" from a status, co.example from a zone, or "a,name" on the first
     * line from a header. */
    bool starts_line = file->text.length == 0 || file->text.data[file->text.length - 1] == '\n';
    if (one_in(file, 10)) {
        writer_text(&label,
                    pick(file, row > 0 ? "name|domain|label|ok|active|null|nic|911|2020|co|a-b"
                               : starts_line && !file->has_second
                                   ? file->full ? "domain|911" : "name|domain|label|911|co"
                                   : "nic|911"));
    } else {
        writer_text(&label, pick(file, "al|bra|cha|del|ech|fox"));
        if (one_in(file, 6))
            writer_text(&label, pick(file, !file->page            ? "ü|č|ī|中"
                                           : file->page[5] == '0' ? "č|ł|ő"
                                                                  : "ī|č|ų"));
        for (int i = 0; i < 3; i++)
            writer_byte(&label, (uint8_t)('a' + random_below(&file->random, 26)));
    }
    const char *zone = in_subzone ? ".co.example" : ".example";
    writer_format(&file->names, "%s%s\n", writer_string(&label), zone);
    for (size_t i = 0; i < label.length && file->capitals; i++)
        buffer[i] =
            (char)(buffer[i] >= 'a' && buffer[i] <= 'z' ? buffer[i] - 'a' + 'A' : buffer[i]);
    writer_format(&file->text, "%s%s", buffer, file->full ? zone : "");
}

static void write_cell(struct file *file, enum column column, size_t row, bool in_subzone)
{
    static const char *const values[COLUMNS] = {
        [STATUS] = "ok|serverHold|ACTIVE|pendingDelete|",
        [DATE] = "2020-04-03|15.06.2019|03-APR-20 05.06.07.000000 PM|",
        [WORD] = "Acme|SHOP-1|Paris|BLOCKED|",
        [PHRASE] = "a town|see the law of 2004|FULLY_BLOCKED|",
    };
    if (column == NAME || column == SECOND_NAME)
        write_name(file, row, in_subzone);
    else if (column == ZONE)
        writer_format(&file->text, "%s%s", one_in(file, 4) ? "." : "",
                      in_subzone ? "co.example" : "example");
    else if (column == ROW_NUMBER)
        writer_number(&file->text, row + 1);
    else
        writer_text(&file->text, pick(file, values[column]));
}

static void write_header(struct file *file, bool known)
{
    static const char *const headings[2][COLUMNS] = {
        {"Begriff|Nom de domaine|domena", "Variante|Autre nom", "Endung|Fin du nom", "Nr|No.",
         "Stav domeny|Zustand", "Seit|Date limite", "Inhaber|Ville", "Grund|Le motif"},
        {"name|Domain Name|label|domain", "DNS Label 2|IDN", "tld|Extension", "id|#",
         "status|State", "created|valid_to", "registrar|city", "reason|comment"},
    };
    for (size_t at = 0; at < file->width; at++) {
        writer_text(&file->text, text_of(at > 0 ? file->separator : ""));
        writer_text(&file->text, pick(file, headings[known][file->columns[at]]));
    }
    writer_byte(&file->text, '\n');
}

static void choose_columns(struct file *file)
{
    file->width = 1 + random_below(&file->random, MOST_COLUMNS);
    for (size_t at = 0; at < file->width; at++) {
        enum column column = 1 + random_below(&file->random, COLUMNS - 1);
        file->columns[at] = column == ZONE && file->has_zones ? DATE : column;
        file->has_zones |= column == ZONE;
        file->has_second |= column == SECOND_NAME;
    }
    size_t at = one_in(file, 2) ? 0 : random_below(&file->random, (uint32_t)file->width);
    file->has_zones &= file->columns[at] != ZONE;
    file->columns[at] = NAME;
}

static void write_file(struct file *file)
{
    static const char *const separators[] = {",", ";", "\t", "|", " | ", ", "};
    file->reserved = one_in(file, 2);
    file->full = one_in(file, 2);
    file->capitals = one_in(file, 4);
    file->quoted = one_in(file, 5);
    file->page = !one_in(file, 4) ? NULL : one_in(file, 2) ? "CP1250" : "CP1257";
    file->separator = separators[random_below(&file->random, COUNT_OF(separators))];
    choose_columns(file);
    if (one_in(file, 4))
        writer_text(&file->text,
                    pick(file, "Our names\n|# dump\n|-- Zoznam\n|Liste\n|Stand: heute\n\n"));
    size_t rows = 1 + random_below(&file->random, one_in(file, 4) ? MOST_ROWS : 4);
    size_t header_at = one_in(file, 3) ? SIZE_MAX : one_in(file, 10) ? 1 : 0;
    size_t joined_at = file->full && one_in(file, 10) ? rows / 2 : SIZE_MAX;
    for (size_t row = 0; row < rows; row++) {
        if (row == header_at)
            write_header(file, one_in(file, 2));
        bool in_subzone = (file->full || file->has_zones) && one_in(file, 5);
        for (size_t at = 0; at < file->width; at++) {
            const char *quote = file->quoted ? "\"" : "";
            writer_format(&file->text, "%s%s", at > 0 ? file->separator : "", quote);
            write_cell(file, file->columns[at], row, in_subzone);
            writer_text(&file->text, text_of(quote));
        }
        if (row != joined_at || file->width > 1)
            writer_text(&file->text, pick(file, "\n|\n|\n|\r\n|\n\n"));
    }
}

static struct text encode(const struct file *file, char *buffer, size_t room)
{
    struct text text = writer_written(&file->text);
    if (!file->page)
        return text;
    iconv_t converter = iconv_open(file->page, "UTF-8");
    char *in = (char *)text.data;
    char *out = buffer;
    assert_int_equal(iconv(converter, &in, &text.length, &out, &room), 0);
    iconv_close(converter);
    return (struct text){buffer, (size_t)(out - buffer)};
}

static void no_name_is_lost(void **state)
{
    (void)state;
    static const struct input_options nothing_said;
    static char buffers[4][1 << 16];
    size_t taken = 0;
    size_t failures = 0;
    for (uint64_t seed = 0; seed < FILES; seed++) {
        struct file file = {.random = seed,
                            .text = writer_on(buffers[0], sizeof buffers[0]),
                            .names = writer_on(buffers[1], sizeof buffers[1])};
        struct writer found = writer_on(buffers[2], sizeof buffers[2]);
        write_file(&file);
        if (!reader_harness_read(encode(&file, buffers[3], sizeof buffers[3]), &nothing_said,
                                 file.reserved ? STORE_RESERVED_LIST : STORE_REGISTRATIONS, &found))
            continue;
        taken++;
        for (struct text rest = writer_written(&file.names); rest.length > 0;) {
            struct name name;
            char line[sizeof name.text + 2];
            assert_null(name_parse(&name, text_split(&rest, '\n')));
            snprintf(line, sizeof line, "\n%s\n", name.text);
            if (strstr(writer_string(&found), line))
                continue;
            print_message("seed %d%s: %s is free after\n%.200s\n", (int)seed,
                          file.reserved ? ", reserved" : "", name.text, writer_string(&file.text));
            failures++;
            break;
        }
    }
    assert_int_equal(failures, 0);
    assert_in_range(taken, FILES / 2, FILES); /* refusing everything would be no answer */
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_name_is_lost)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
