/* For programs that keep many sockets open. */
#pragma once

/* Raises the limit on open files as far as the process may. */
void descriptors_raise_limit(void);
