/* The reader of escrow deposits. */
#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct input_options input_options = {.format = INPUT_ESCROW};
    reader_harness_read((struct text){(const char *)data, size}, &input_options,
                        STORE_REGISTRATIONS, NULL);
    return 0;
}
