/* One process that answers: receive a batch, admit, answer, send. */
#pragma once

#include "server/instance.h"

/* Runs in a child of the supervisor until SIGTERM. False if it could not go on. */
bool worker_run(struct instance *instance, size_t number, struct error *error);
