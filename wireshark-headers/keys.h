/* The user's table of BPSec keys, as the shim holds it and Rust reads it. */
#pragma once

#include "shim.h"

typedef struct {
    char *source, *use, *key;
} dtnma_key;

/* Returns NULL, or a message for g_free. */
typedef char *(*dtnma_key_check)(const dtnma_key *key);

void dtnma_register_keys(module_t *preferences, dtnma_key_check check);
const dtnma_key *dtnma_keys(unsigned *count);
