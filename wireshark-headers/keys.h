/* The user's table of BPSec keys, as the shim holds it and Rust reads it. */
#pragma once

#include "shim.h"

typedef struct {
    char *source, *use, *key;
} dtnma_key;

/* The rows stay as they are until the table changes, or until the next call that gives rows of the same kind. */
typedef struct {
    const dtnma_key *rows;
    unsigned count;
} dtnma_key_rows;

/* Returns NULL, or a message for g_free. */
typedef char *(*dtnma_key_check)(const dtnma_key *key);

void dtnma_register_keys(module_t *preferences, dtnma_key_check check);

/* The rows of the table that serves every profile: those that are stored, and those of the command line. */
dtnma_key_rows dtnma_keys(void);

/* The file that holds that table, for g_free, or NULL if there is none. */
char *dtnma_shared_keys_path(void);

/* The file of the current profile's own table, for g_free, or NULL if there is none. */
char *dtnma_profile_keys_path(void);

/* The rows of a table's file, as far as Wireshark can read it. Sets `error` to NULL, or to a message for g_free. */
dtnma_key_rows dtnma_read_keys(const char *path, char **error);
