/* How to reach the broker and who we are to it. */
#pragma once

#include <nats/nats.h>

#include "tools/db/replication/feed.h"

/* Sets the servers, TLS and credentials. No error quotes a secret. */
bool broker_login_configure(natsOptions *options, const struct feed_settings *settings,
                            struct error *error);
