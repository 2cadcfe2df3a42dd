/* The user table of BPSec keys. Wireshark's macros make its callbacks. */
#include "keys.h"

#include <epan/uat.h>

static dtnma_key *rows;
static unsigned row_count;
static dtnma_key_check check_key;

UAT_CSTRING_CB_DEF(row, source, dtnma_key)
UAT_CSTRING_CB_DEF(row, use, dtnma_key)
UAT_CSTRING_CB_DEF(row, key, dtnma_key)

static void *copy_row(void *to, const void *from, size_t size _U_)
{
    const dtnma_key *row = from;
    *(dtnma_key *)to = (dtnma_key){g_strdup(row->source), g_strdup(row->use), g_strdup(row->key)};
    return to;
}

static wireshark_bool check_row(void *row, char **error)
{
    *error = check_key(row);
    return *error == NULL;
}

static void free_row(void *record)
{
    dtnma_key *row = record;
    g_free(row->source);
    g_free(row->use);
    g_free(row->key);
}

void dtnma_register_keys(module_t *preferences, dtnma_key_check check)
{
    check_key = check;
    static uat_field_t columns[] = {
        UAT_FLD_CSTRING(row, source, "Security source", "An endpoint ID such as ipn:2.0, or * for any"),
        UAT_FLD_CSTRING(row, use, "Use", "BIB, BCB or any"),
        UAT_FLD_CSTRING(row, key, "Key", "In hex; 0x, spaces and colons are ignored"),
        UAT_END_FIELDS,
    };
    uat_t *table = uat_new("AMP BPSec Keys", sizeof(dtnma_key), "dtnma_keys", true, &rows, &row_count,
                           UAT_AFFECTS_DISSECTION, NULL, copy_row, check_row, free_row, NULL, NULL, columns);
    prefs_register_uat_preference(preferences, "keys", "BPSec keys", "Keys that verify and decrypt bundles", table);
}

const dtnma_key *dtnma_keys(unsigned *count)
{
    *count = row_count;
    return rows;
}
