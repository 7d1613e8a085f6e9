/* Whether a table allows a label (RFC 7940 sections 8.1 and 8.3). */
#pragma once

#include "lookup/idn/table.h"

struct eligibility {
    enum idn_disposition disposition;
    size_t culprit; /* the place of the code point to blame; the label's length if there is none */
};

struct eligibility eligibility_of(const struct idn_table *table, struct idn_label *label);
