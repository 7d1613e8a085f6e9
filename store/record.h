/* A domain as it is stored: three bytes if it is plainly active, and five more for each date. */
#pragma once

#include "common/error.h"
#include "proto/domain.h"

#define RECORD_MAX 16000

/* Packs into the buffer. Fails if the texts are too long or a time is out of range. */
bool record_pack(const struct domain *domain, char buffer[RECORD_MAX], struct text *record,
                 struct error *error);

/* False if it is no record. The domain's texts point into the record. */
bool record_unpack(struct text record, struct domain *domain);

/* What domain_is_reserved() said of the domain. The record is not empty. */
bool record_is_reserved(struct text record);
