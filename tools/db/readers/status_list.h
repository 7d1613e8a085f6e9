/* Reads a list of statuses, such as "client hold, serverUpdateProhibited" or "{ok,addPeriod}". */
#pragma once

#include "tools/db/readers/input_options.h"

/*
 * Appends them to the domain. Commas, semicolons and bars separate them, and so do blanks, except
 * inside a known status or between unknown words. *unknown is set to one that DCHK has no name
 * for, if there is any; it is kept as an `other`. The options may be NULL.
 */
bool status_list_read(struct text list, const struct input_options *input_options,
                      struct domain *domain, struct text *unknown, struct error *error);

/* Whether an unknown status is the start of a known one, as "clientHo" is. */
bool status_list_is_stump(struct text unknown);

/* Makes the domain reserved, unless it is already. */
bool status_list_reserve(struct domain *domain, struct error *error);

/* Makes the reason, which may be empty, the description of the `reserved` status, if any. */
void status_list_give_reason(struct domain *domain, struct text reason);

/* That description, or empty text. */
struct text status_list_reason(const struct domain *domain);

/* Writes the statuses of a settled domain so that status_list_read() gives them back. */
void status_list_write(struct writer *writer, const struct domain *domain);
