/* Logs the calls on a serial port. A pty behind it has the settings and the bytes, but shows no break. */
#include "pi.h"

/* A write has the request 0. The request takes the place of a record's tick width. */
void serial_note(struct node *node, unsigned long request, const void *bytes, size_t length) {
    record(node->name, monotonic_ns(), (uint32_t)request, bytes, length);
}
