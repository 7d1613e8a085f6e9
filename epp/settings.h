/* Reading the configuration and the files that it names, at the start and at a reload. */
#pragma once

#include "epp/instance.h"

/*
 * Loads the accounts, the certificate and dchkd's configuration, all or none. The first time,
 * the database must open too.
 */
bool epp_settings_load(struct epp_instance *instance, struct error *error);

/* Logs what is allowed, but may not be what was meant. */
void epp_settings_warn(struct epp_instance *instance);

/* Loads them again, logs the result, and ends the sessions of registrars that are gone. */
void epp_settings_reload(struct epp_instance *instance);

void epp_settings_free(struct epp_instance *instance);
