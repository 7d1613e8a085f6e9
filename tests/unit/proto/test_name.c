#include "common/random.h"
#include "proto/name.h"

#include <stdlib.h>
#include <unistr.h>

#include "tests/support/shared.h"
#include "tests/support/unit.h"

#define LABEL_63 "a23456789012345678901234567890123456789012345678901234567890123"
#define LABEL_61 "a234567890123456789012345678901234567890123456789012345678901"
#define NAME_253 LABEL_63 "." LABEL_63 "." LABEL_63 "." LABEL_61

static struct name parsed(const char *input)
{
    struct name name;
    const char *problem = name_parse(&name, text_of(input));
    if (problem)
        fail_msg("%s: %s", input, problem);
    return name;
}

static void spellings_lead_to_one_name(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"nic.example", "nic.example"},
        {" \tNIC.Example.\r\n", "nic.example"},
        {".", ""},
        {"Bücher.example", "xn--bcher-kva.example"},
        {"bu\u0308cher.example.", "xn--bcher-kva.example"},
        {"XN--BCHER-KVA.example", "xn--bcher-kva.example"},
        {"\u00A0bücher.example\u3000", "xn--bcher-kva.example"},
        {"ｂücher\u3002example", "xn--bcher-kva.example"},
        {"straße.example", "xn--strae-oqa.example"},
        {"STRAẞE.example", "xn--strae-oqa.example"},
        {"strasse.example", "strasse.example"},
        {"💩.example", "xn--ls8h.example"},
        {"ab--cd.рф", "ab--cd.xn--p1ai"},
        {"-a-.example", "-a-.example"},
        {NAME_253 ".", NAME_253},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(parsed(cases[i][0]).text, cases[i][1]);
}

static void what_is_no_name_gets_a_reason(void **state)
{
    (void)state;
    static const struct {
        struct text input;
        const char *reason;
    } cases[] = {
        {TEXT_INIT(" "), "empty"},
        {TEXT_INIT(".."), "empty"},
        {TEXT_INIT("a..example"), "empty"},
        {TEXT_INIT(".example"), "empty"},
        {TEXT_INIT("a.example.."), "empty"},
        {TEXT_INIT("ü.example.."), "empty"},
        {TEXT_INIT("a b.example"), "character"},
        {TEXT_INIT("a_b.example"), "character"},
        {TEXT_INIT("ü_b.example"), "character"},
        {TEXT_INIT("a\0b.example"), "character"},
        {TEXT_INIT("ü\0b.example"), "character"},
        {TEXT_INIT("💩ß.example"), "character"},
        {TEXT_INIT("b\xFC"
                   "cher.example"),
         "UTF-8"},
        {TEXT_INIT(LABEL_63 "4.example"), "63"},
        {TEXT_INIT(LABEL_61 "ü.example"), "63"},
        {TEXT_INIT(NAME_253 "2"), "253"},
        {TEXT_INIT("ü." NAME_253), "253"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct name name;
        assert_text_contains(text_of(name_parse(&name, cases[i].input)), cases[i].reason);
    }
}

static void registration_has_stricter_rules(void **state)
{
    (void)state;
    static const char *const allowed[] = {"a-b.example", "a--b.example",     "123.example",
                                          "faß.example", "col·legi.example", "abc.אב"};
    static const char *const refused[] = {
        "-a.example", "a-.example",  "ab--cd.example",        "xn--a.example", "xn--abc-.example",
        "💩.example",  "a·b.example", "xn--bcher-2pa.example", "1a.אב",
    };
    for (size_t i = 0; i < COUNT_OF(allowed); i++) {
        struct name name = parsed(allowed[i]);
        if (name_check(&name))
            fail_msg("%s: %s", allowed[i], name_check(&name));
    }
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        struct name name = parsed(refused[i]);
        if (!name_check(&name))
            fail_msg("%s is allowed", refused[i]);
    }
}

static void unicode_form_reads_back(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a.xn--bcher-kva.example", "a.bücher.example"},
        {"xn--ls8h.example", "💩.example"},
        {"nic.example", ""},
        {"xn--a.example", ""},         /* a control character */
        {"xn--bcher-2pa.example", ""}, /* a capital */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct name name = parsed(cases[i][0]);
        char buffer[NAME_MAX_UNICODE];
        assert_text_equal(name_to_unicode(&name, buffer), cases[i][1]);
    }
}

static void names_nest_by_whole_labels(void **state)
{
    (void)state;
    struct name root = parsed(".");
    struct name zone = parsed("example");
    struct name name = parsed("a.b");
    struct name lookalike = parsed("a.bexample");
    struct name longest = parsed(NAME_253);
    assert_true(name_append(&name, &zone));
    assert_false(name_append(&longest, &zone));
    assert_true(name_is_below(&name, &zone) && name_is_below(&zone, &root));
    assert_false(name_is_below(&zone, &zone) || name_is_below(&lookalike, &zone));
    assert_text_equal(name_relative(&name, &zone), "a.b");
    assert_text_equal(name_relative(&name, &root), "a.b.example");
    name_remove_label(&name);
    assert_string_equal(name.text, "b.example");
    name_remove_label(&zone);
    assert_true(name_equal(&zone, &root));
}

/* One column of IdnaTestV2, with its \uXXXX escapes undone. A blank one means the fallback. */
static struct text idna_column(struct text *line, struct writer *writer, struct text fallback)
{
    struct text column = text_trim(text_split(line, ';'));
    if (column.length == 0)
        return fallback;
    size_t start = writer->length;
    while (column.length > 0 && !text_equal(column, TEXT("\"\""))) {
        uint8_t bytes[4] = {(uint8_t)column.data[0]};
        int length = 1;
        bool is_escape = text_starts_with(column, TEXT("\\u"));
        if (is_escape) {
            char digits[5] = {0};
            memcpy(digits, column.data + 2, 4);
            length = u8_uctomb(bytes, (ucs4_t)strtoul(digits, NULL, 16), sizeof bytes);
        }
        /* A lone surrogate stays as its backslash, which no name has either. */
        writer_bytes(writer, bytes, length > 0 ? (size_t)length : 1);
        column = text_after(column, is_escape ? 6 : 1);
    }
    return text_after(writer_written(writer), start);
}

static struct text without_final_dot(struct text text)
{
    text.length -= text.length > 0 && text.data[text.length - 1] == '.';
    return text;
}

static void no_case_of_uts46_gives_another_a_label(void **state)
{
    (void)state;
    struct text file = shared_read("data/idna/IdnaTestV2-16.0.0.txt");
    unsigned counts[2][3] = {{0}}; /* [UTS #46 calls it valid][no name, unregistrable, fine] */
    for (struct text rest = file; rest.length > 0;) {
        struct text line = text_split(&rest, '\n');
        line = text_trim(text_split(&line, '#'));
        if (line.length == 0)
            continue;
        char buffer[4096];
        struct writer writer = writer_on(buffer, sizeof buffer);
        struct text source = idna_column(&line, &writer, TEXT(""));
        struct text unicode = idna_column(&line, &writer, source);
        struct text errors = idna_column(&line, &writer, TEXT("[]"));
        struct text ascii = without_final_dot(idna_column(&line, &writer, unicode));
        errors = idna_column(&line, &writer, errors);

        struct name name;
        size_t grade = name_parse(&name, source) ? 0 : name_check(&name) ? 1 : 2;
        /* A4_1 and A4_2 are the trailing dot, which we allow. */
        bool is_valid = text_equal(errors, TEXT("[]")) ||
                        (grade > 0 && (text_equal(errors, TEXT("[A4_2]")) ||
                                       text_equal(errors, TEXT("[A4_1, A4_2]"))));
        /* An A-label that does not decode stays as it is, since a registry may hold it. */
        bool is_kept = !is_valid && memmem(source.data, source.length, "xn--", 4);
        if (grade > 0 && !is_kept && !text_equal(name_text(&name), ascii))
            fail_msg("%.*s gives %s, not %.*s", TEXT_ARGS(source), name.text, TEXT_ARGS(ascii));
        if (grade == 2 && !is_valid)
            fail_msg("%.*s is registrable despite %.*s", TEXT_ARGS(source), TEXT_ARGS(errors));
        counts[is_valid][grade]++;
    }
    for (size_t valid = 0; valid < 2; valid++)
        print_message("%s by UTS #46: %u refused, %u only if registered, %u registrable\n",
                      valid ? "valid" : "invalid", counts[valid][0], counts[valid][1],
                      counts[valid][2]);
    assert_true(counts[1][2] > 200);
    free((char *)file.data);
}

/* A blank in front keeps a name from the quick way. */
static void the_quick_way_reads_as_the_general_one(void **state)
{
    (void)state;
    static const char unusual[] = "..../,:`{@AZ_ \x7F\xAE\xE1";
    uint64_t random = 1;
    for (int round = 0; round < 50000; round++) {
        char text[80] = " ";
        const uint32_t length = 1 + random_below(&random, sizeof text - 2);
        for (uint32_t i = 1; i <= length; i++)
            text[i] = "az09-m."[random_below(&random, round % 2 ? 7 : 6)];
        for (uint32_t changes = random_below(&random, 3); changes > 0; changes--)
            text[1 + random_below(&random, length)] =
                unusual[random_below(&random, sizeof unusual)];
        struct name quick, general;
        const char *problem = name_parse(&general, (struct text){text, length + 1});
        assert_ptr_equal(name_parse(&quick, (struct text){text + 1, length}), problem);
        if (!problem)
            assert_text_equal(name_text(&general), quick.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_lead_to_one_name),
        cmocka_unit_test(what_is_no_name_gets_a_reason),
        cmocka_unit_test(registration_has_stricter_rules),
        cmocka_unit_test(unicode_form_reads_back),
        cmocka_unit_test(names_nest_by_whole_labels),
        cmocka_unit_test(no_case_of_uts46_gives_another_a_label),
        cmocka_unit_test(the_quick_way_reads_as_the_general_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
