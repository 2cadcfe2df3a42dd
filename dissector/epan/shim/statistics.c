/* The tree of counts and the table of response times. Rust words each event; see dissector/taps.rs. */
#include "shim_parts.h"

#include <epan/srt_table.h>
#include <epan/stats_tree.h>

#define MAX_SRT_ROWS 4096
/* Wireshark walks a node's children for each that it adds. */
#define MAX_VALUES 2000

static const char *const categories[] = {"Generation", "Agent", "Message", "Object", "Authenticity", "Problem"};

/* What one listener has counted. */
typedef struct {
    dtnma_bundle_set bundles;
    GHashTable *lines; /* for the response times, with the row of each */
    unsigned values[G_N_ELEMENTS(categories)];
} listener_state;

static void free_state(void *data)
{
    listener_state *own = data;
    dtnma_bundle_set_clear(&own->bundles);
    g_hash_table_unref(own->lines);
    g_free(own);
}

/* Wireshark gives a listener no place of its own, and several may be open at once. */
static GHashTable *states(void)
{
    static GHashTable *by_listener;
    if (!by_listener)
        by_listener = g_hash_table_new_full(NULL, NULL, NULL, free_state);
    return by_listener;
}

static listener_state *state_of(void *listener)
{
    listener_state *own = g_hash_table_lookup(states(), listener);
    if (!own) {
        own = g_new0(listener_state, 1);
        own->lines = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
        g_hash_table_insert(states(), listener, own);
    }
    return own;
}

/* A first pass cannot know what is missing, such as an answer or a report. */
static const char *one_pass_warning(void)
{
    return dtnma_is_tshark() ? "Some problems need two passes: add -2" : "Some problems need two passes: click Apply";
}

static void forget_counts(stats_tree *counts)
{
    g_hash_table_remove(states(), counts);
}

static void start_counts(stats_tree *counts)
{
    forget_counts(counts);
    for (size_t index = 0; index < G_N_ELEMENTS(categories); index++)
        stats_tree_create_node(counts, categories[index], 0, STAT_DT_INT, true);
}

/* A line is a category, a tab and a value. */
static void count_line(stats_tree *counts, listener_state *own, const char *line)
{
    size_t category = 0;
    while (category + 1 < G_N_ELEMENTS(categories) && !g_str_has_prefix(line, categories[category]))
        category++;
    bool has_node = g_hash_table_contains(own->lines, line);
    if (!has_node && own->values[category] < MAX_VALUES) {
        has_node = g_hash_table_add(own->lines, g_strdup(line));
        own->values[category]++;
    }
    const int parent = tick_stat_node(counts, categories[category], 0, true);
    tick_stat_node(counts, has_node ? line + strlen(categories[category]) + 1 : "(others)", parent, false);
}

static tap_packet_status count(stats_tree *counts, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                               tap_flags_t flags _U_)
{
    listener_state *own = state_of(counts);
    for (const dtnma_event *event = data; event; event = event->next) {
        if (!dtnma_bundle_set_add(&own->bundles, event->bundle))
            continue;
        if (!event->is_visited)
            tick_stat_node(counts, one_pass_warning(), 0, true);
        for (char *line = wmem_strdup(pinfo->pool, event->text), *end; (end = strchr(line, '\n')); line = end + 1) {
            *end = '\0';
            count_line(counts, own, line);
        }
    }
    return TAP_PACKET_REDRAW;
}

/* Finds the row with a name, or adds it. */
static int row_of(srt_stat_table *table, listener_state *own, const char *name)
{
    void *row;
    if (g_hash_table_lookup_extended(own->lines, name, NULL, &row))
        return GPOINTER_TO_INT(row);
    const int next = (int)g_hash_table_size(own->lines);
    if (next < MAX_SRT_ROWS)
        g_hash_table_insert(own->lines, g_strdup(name), GINT_TO_POINTER(next));
    if (next == table->num_procs)
        init_srt_table_row(table, next, next < MAX_SRT_ROWS ? name : "(others, of any agent)");
    return next;
}

static void start_times(struct register_srt *srt _U_, GArray *tables)
{
    g_hash_table_remove(states(), tables);
    init_srt_table("AMP", NULL, tables, 0, "Reported on@agent", NULL, NULL);
}

/* Each set has an event, with what was reported on, its agent and the time of the request. */
static tap_packet_status add_times(void *state, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                                   tap_flags_t flags _U_)
{
    GArray *tables = ((srt_data_t *)state)->srt_array;
    srt_stat_table *table = g_array_index(tables, srt_stat_table *, 0);
    bool is_counted = false;
    for (const dtnma_event *event = data, *previous = NULL; event; previous = event, event = event->next) {
        if (!previous || previous->bundle != event->bundle)
            is_counted = dtnma_bundle_set_add(&state_of(tables)->bundles, event->bundle);
        if (is_counted)
            add_srt_table_data(table, row_of(table, state_of(tables), event->text), &event->time, pinfo);
    }
    return TAP_PACKET_REDRAW;
}

void dtnma_register_statistics(void)
{
    stats_tree_register_plugin("dtnma", "dtnma", "DTN AMP", 0, count, start_counts, forget_counts);
    register_srt_table(dtnma.protocol, "dtnma.times", 1, add_times, start_times, NULL);
}
