/* A zone's IDN tables together: which labels they allow, and the index labels that the store keeps.
 */
#pragma once

#include "lookup/idn/table.h"
#include "store/variant_rules.h"

#define VARIANTS_REASON "a variant of this name is registered or reserved"

/* For store_set_variant_compiler(). Each table is the bytes of its file. */
variant_compiler variants_compile;

/* The compiled table of that number. */
const struct idn_table *variants_table(const struct variant_rules *rules, size_t number);

/*
 * The best that any table says of an A-label. Unless that is IDN_ALLOWED, it writes why, naming the
 * character if one is to blame.
 */
enum idn_disposition variants_judge(const struct variant_rules *rules, struct text a_label,
                                    struct writer *explanation);
