/* Reads a list of statuses, such as "client hold, serverUpdateProhibited" or "{ok,addPeriod}". */
#pragma once

#include "server/data/dialect.h"

/*
 * Appends them to the domain. Commas, semicolons and bars part them, and so do blanks, except
 * inside a known status or between unknown words. *unknown is set to one that DCHK has no name
 * for, if there is any; it is kept as an `other`. The dialect may be NULL.
 */
bool statuses_read(struct text list, const struct dialect *dialect, struct domain *domain,
                   struct text *unknown, struct error *error);

/* Whether an unknown status is the start of a known one, as "clientHo" is. */
bool statuses_is_stump(struct text unknown);

/* Makes the domain reserved, unless it is already. */
bool statuses_reserve(struct domain *domain, struct error *error);

/* Makes the reason, which may be empty, the description of the `reserved` status, if any. */
void statuses_give_reason(struct domain *domain, struct text reason);

/* That description, or empty text. */
struct text statuses_reason(const struct domain *domain);

/* Writes the statuses of a settled domain so that statuses_read() gives them back. */
void statuses_write(struct writer *writer, const struct domain *domain);
