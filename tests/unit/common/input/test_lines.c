#include "common/input/lines.h"

#include "common/random.h"
#include "tests/support/reader_harness.h"
#include "tests/support/unit.h"

#define COUNT 40000

static size_t length_of(uint64_t number)
{
    return 1 + random_below(&number, 40);
}

static void assert_next(struct lines *lines, uint64_t number)
{
    struct error error;
    struct line line;
    assert_int_equal(lines_next(lines, &line, &error), LINES_READ);
    assert_int_equal(line.number, number);
    assert_int_equal(line.text.length, length_of(number));
}

static void any_line_end_and_any_rewind_across_buffers(void **state)
{
    (void)state;
    static const char *const ends[] = {"\n", "\r\n", "\r"};
    static char buffer[COUNT * 44];
    for (uint64_t seed = 0; seed < 20; seed++) {
        uint64_t random = seed;
        struct writer text = writer_on(buffer, sizeof buffer);
        for (uint64_t number = 1; number <= COUNT; number++)
            writer_format(&text, "%0*d%s", (int)length_of(number), 0,
                          ends[random_below(&random, 3)]);

        struct error error;
        struct source *source = reader_harness_source(writer_written(&text), &error);
        struct lines *lines = lines_new(source, NULL, &error);
        uint64_t marked = 1 + random_below(&random, COUNT / 2);
        for (uint64_t number = 1; number <= COUNT; number++) {
            if (number == marked) {
                lines_mark(lines);
                for (uint64_t ahead = 0; ahead < COUNT / 2; ahead++)
                    assert_next(lines, number + ahead);
                lines_rewind(lines);
            }
            assert_next(lines, number);
        }
        assert_int_equal(lines_next(lines, &(struct line){0}, &error), LINES_END);
        lines_free(lines);
        source_close(source);
    }
}

static void looking_ahead_is_bounded_and_loses_nothing(void **state)
{
    (void)state;
    enum {
        WIDTH = 1024,
        LINES = 2 * LINES_MAX_LOOKAHEAD / WIDTH
    };
    static char text[LINES * WIDTH];
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (i + 1) % WIDTH ? 'x' : '\n';
    struct error error;
    struct source *source = reader_harness_source((struct text){text, sizeof text}, &error);
    struct lines *lines = lines_new(source, NULL, &error);
    struct line line;
    lines_mark(lines);
    while (lines_next(lines, &line, &error) == LINES_READ)
        continue;
    assert_in_range(line.number, LINES / 2, LINES * 3 / 4);
    lines_rewind(lines);
    while (lines_next(lines, &line, &error) == LINES_READ)
        assert_int_equal(line.text.length, WIDTH - 1);
    assert_int_equal(line.number, LINES + 1);
    lines_free(lines);
    source_close(source);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_line_end_and_any_rewind_across_buffers),
        cmocka_unit_test(looking_ahead_is_bounded_and_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
