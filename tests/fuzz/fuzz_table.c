/* Format detection, gzip, encodings, lists and CSV: a file that is taken has lost no name. */
#include <stdlib.h>

#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_plain_name(struct text line)
{
    size_t letters = 0;
    while (letters < line.length && line.data[letters] >= 'a' && line.data[letters] <= 'z')
        letters++;
    return letters > 0 && text_equal(text_after(line, letters), TEXT(".example"));
}

/* Where quotes, brackets, markup or an encoding are at work, a line need not be a row. */
static bool has_only_rows(struct text input)
{
    for (size_t i = 0; i < input.length; i++)
        if (strchr("\"(<\x1F\xFE\xFF", input.data[i]))
            return false;
    return true;
}

static void check_names(struct text input, struct text names)
{
    while (input.length > 0) {
        struct text line = text_split(&input, '\n');
        if (is_plain_name(line) && !memmem(names.data, names.length, line.data, line.length))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct input_options dialects[] = {
        {.format = INPUT_ANY_FORMAT},
        {.encoding = "windows-1251",
         .columns[INPUT_NAME] = {true, 2, TEXT_INIT("2")},
         .status_word_count = 1,
         .status_words = {{TEXT_INIT("on hold"), TEXT_INIT("serverHold parked")}}},
    };
    static char buffer[1 << 20];
    struct text input = {(const char *)data, size};
    for (size_t way = 0; way < 3; way++) {
        struct writer names = writer_on(buffer, sizeof buffer);
        if (reader_harness_read(input, &dialects[way / 2], way == 1, &names) &&
            has_only_rows(input) && !names.overflow)
            check_names(input, writer_written(&names));
    }
    return 0;
}
