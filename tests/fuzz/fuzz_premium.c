/* The reader of premium lists. */
#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct input_options input_options = {.format = INPUT_ANY_FORMAT};
    reader_harness_fuzz_csv((struct text){(const char *)data, size}, &input_options,
                            STORE_PREMIUM_LIST);
    return 0;
}
