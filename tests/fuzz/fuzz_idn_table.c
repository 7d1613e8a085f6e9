/* An IDN table in any form, and labels under it. The first line is a name, and the rest the table.
 */
#include <stdlib.h>

#include "lookup/variants.h"
#include "tests/support/reader_harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool count(void *context, size_t table, struct text index_label)
{
    (void)index_label;
    ++*(size_t *)context;
    return table == 0;
}

static void try_label(const struct variant_rules *rules, struct text label)
{
    char buffer[128];
    struct writer explanation = writer_on(buffer, sizeof buffer);
    size_t stored = 0;
    size_t sought = 0;
    bool is_allowed = variants_judge(rules, label, &explanation) == IDN_ALLOWED;
    bool is_complete = rules->index(rules, label, VARIANT_STORE, count, &stored);
    if (rules->index(rules, label, VARIANT_SEEK, count, &sought) != is_complete ||
        sought < stored || (is_allowed && stored == 0) || is_allowed != (explanation.length == 0) ||
        !text_is_utf8(writer_written(&explanation)))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct variant_table table = {TEXT("table"), {(const char *)data, size}};
    struct name name;
    const char *problem = name_parse(&name, text_split(&table.bytes, '\n'));
    struct error error;
    struct variant_rules *rules = variants_compile(&table, 1, &error);
    if (!rules) {
        reader_harness_check_message(error.message);
        return 0;
    }
    for (struct text rest = problem ? TEXT("xn--caf-dma.strasse") : name_text(&name);
         rest.length > 0;)
        try_label(rules, text_split(&rest, '.'));
    rules->free(rules);
    return 0;
}
