/* Format detection, encodings, lists and CSV: a file that is taken has lost no name. */
#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct {
        enum store_layer layer;
        struct input_options options;
    } ways[] = {
        {STORE_REGISTRATIONS, {0}},
        {STORE_RESERVED_LIST, {0}},
        {STORE_REGISTRATIONS,
         {.encoding = "windows-1251",
          .columns[INPUT_NAME] = {true, 2, TEXT_INIT("2")},
          .columns[INPUT_AUTHINFO] = {true, 3, TEXT_INIT("3")},
          .status_word_count = 1,
          .status_words = {{TEXT_INIT("on hold"), TEXT_INIT("serverHold parked")}}}},
    };
    reader_harness_fuzz_csv((struct text){(const char *)data, size},
                            &ways[size % COUNT_OF(ways)].options,
                            ways[size % COUNT_OF(ways)].layer);
    return 0;
}
