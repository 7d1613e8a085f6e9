/* The reader of ICANN's reserved names. */
#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct input_options input_options = {.format = INPUT_ANY_FORMAT};
    if (size > 0 && data[0] == '<')
        reader_harness_read((struct text){(const char *)data, size}, &input_options,
                            STORE_RESERVED_LIST, NULL);
    return 0;
}
