/* The user table of BPSec keys. Wireshark's macros make most of its callbacks. */
#include "keys.h"

#include <string.h>

#include <epan/uat-int.h>
#include <epan/uat.h>
#include <wsutil/filesystem.h>

#define TABLE_FILE "dtnma_keys"
/* No file has this name. Its table only reads those that it is given. */
#define READER_FILE "dtnma_keys_reader"

#define IN_PROFILE true
#define OUTSIDE_PROFILES false

/* This one callback changed its type a release before the rest of Wireshark did. */
#if SINCE_WIRESHARK(4, 2)
typedef bool row_is_valid;
#else
typedef gboolean row_is_valid;
#endif

typedef struct {
    uat_t *uat;
    dtnma_key *rows;
    unsigned count;
} table;

static table shared, reader;
static dtnma_key_check check_key;

static const value_string uses[] = {{0, "any"}, {1, "BIB"}, {2, "BCB"}, {0, NULL}};

UAT_CSTRING_CB_DEF(row, source, dtnma_key)
UAT_CSTRING_CB_DEF(row, use, dtnma_key)
UAT_CSTRING_CB_DEF(row, key, dtnma_key)

/* Takes a use in any case, and spells it as the drop-down does. Any other text stays, for check_row to refuse. */
static void set_use(void *row, const char *text, unsigned length, const void *set_data, const void *field_data)
{
    char *typed = g_strstrip(g_strndup(text, length));
    const char *spelling = typed;
    for (const value_string *use = uses; use->strptr; use++) {
        if (g_ascii_strcasecmp(typed, use->strptr) == 0)
            spelling = use->strptr;
    }
    row_use_set_cb(row, spelling, (unsigned)strlen(spelling), set_data, field_data);
    g_free(typed);
}

static void *copy_row(void *to, const void *from, size_t size _U_)
{
    const dtnma_key *row = from;
    *(dtnma_key *)to = (dtnma_key){g_strdup(row->source), g_strdup(row->use), g_strdup(row->key)};
    return to;
}

static row_is_valid check_row(void *row, char **error)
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

#define COLUMNS                                                                                                     \
    {                                                                                                               \
        UAT_FLD_CSTRING(row, source, "Security source", "An endpoint ID such as ipn:2.0, or * for any"),            \
        {.name = "use", .title = "Use", .mode = PT_TXTMOD_ENUM, .cb = {uat_fld_chk_str, set_use, row_use_tostr_cb}, \
         .fld_data = uses, .desc = "The security blocks that the key is for"},                                      \
        UAT_FLD_CSTRING(row, key, "Key", "Hex, or file: and the path of a key file or a certificate"),              \
        UAT_END_FIELDS,                                                                                             \
    }

static void create(table *table, const char *title, const char *file, uat_field_t *columns)
{
    table->uat = uat_new(title, sizeof(dtnma_key), file, OUTSIDE_PROFILES, &table->rows, &table->count,
                         UAT_AFFECTS_DISSECTION, NULL, copy_row, check_row, free_row, NULL, NULL, columns);
}

void dtnma_register_keys(module_t *preferences, dtnma_key_check check)
{
    /* Wireshark keeps each table's state in its columns, so the two cannot share them. */
    static uat_field_t shared_columns[] = COLUMNS, reader_columns[] = COLUMNS;

    check_key = check;
    create(&shared, "AMP BPSec Keys", TABLE_FILE, shared_columns);
    create(&reader, "AMP BPSec Keys of a File", READER_FILE, reader_columns);
    prefs_register_uat_preference(preferences, "keys", "BPSec keys",
                                  "Keys that verify and decrypt bundles, in every profile", shared.uat);
}

dtnma_key_rows dtnma_keys(void)
{
    return (dtnma_key_rows){shared.rows, shared.count};
}

char *dtnma_shared_keys_path(void)
{
    const bool for_writing = false;
    return uat_get_actual_filename(shared.uat, for_writing);
}

char *dtnma_profile_keys_path(void)
{
    char *own = get_persconffile_path(TABLE_FILE, IN_PROFILE);
    char *common = get_persconffile_path(TABLE_FILE, OUTSIDE_PROFILES);
    /* The default profile has no folder of its own. */
    if (strcmp(own, common) == 0 || !file_exists(own))
        g_clear_pointer(&own, g_free);
    g_free(common);
    return own;
}

dtnma_key_rows dtnma_read_keys(const char *path, char **error)
{
    char *message = NULL;
    uat_clear(reader.uat);
    uat_load(reader.uat, path, &message);

    /* Wireshark's message names the table's own file, and not the one that it read. */
    *error = NULL;
    if (message && g_str_has_prefix(message, READER_FILE))
        *error = g_strconcat(path, message + strlen(READER_FILE), NULL);
    else if (message)
        *error = g_strconcat(path, ": ", message, NULL);
    g_free(message);
    return (dtnma_key_rows){reader.rows, reader.count};
}
