/* The listeners behind -z dtnma,... and the Statistics menu. Rust words each event; see dissector/taps.rs. */
#include "shim.h"

#include <stdio.h>

#include <epan/srt_table.h>
#include <epan/stat_tap_ui.h>
#include <epan/stats_tree.h>

#define MOST_SRT_ROWS 256

static const char *const categories[] = {"Generation", "Agent", "Message", "Object", "Authenticity"};

static void start_counts(stats_tree *counts)
{
    for (size_t index = 0; index < G_N_ELEMENTS(categories); index++)
        stats_tree_create_node(counts, categories[index], 0, STAT_DT_INT, true);
}

/* Each line of the event is a category, a tab and a value. */
static tap_packet_status count(stats_tree *counts, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                               tap_flags_t flags _U_)
{
    char *line = wmem_strdup(pinfo->pool, ((const dtnma_event *)data)->text);
    for (char *value, *end; (value = strchr(line, '\t')) && (end = strchr(value, '\n')); line = end + 1) {
        *value++ = *end = '\0';
        const int category = tick_stat_node(counts, line, 0, true);
        tick_stat_node(counts, value, category, false);
    }
    return TAP_PACKET_REDRAW;
}

static void start_times(struct register_srt *srt _U_, GArray *tables)
{
    init_srt_table("AMP", NULL, tables, 0, "Reported on", NULL, NULL);
}

/* The event has what was reported on, and the time of the request. */
static tap_packet_status add_time(void *state, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                                  tap_flags_t flags _U_)
{
    const dtnma_event *event = data;
    srt_stat_table *table = g_array_index(((srt_data_t *)state)->srt_array, srt_stat_table *, 0);
    int row = 0;
    while (row < table->num_procs && row < MOST_SRT_ROWS && g_strcmp0(table->procedures[row].procedure, event->text) != 0)
        row++;
    if (row == table->num_procs)
        init_srt_table_row(table, row, row < MOST_SRT_ROWS ? event->text : "(others)");
    add_srt_table_data(table, row, &event->time, pinfo);
    return TAP_PACKET_REDRAW;
}

static tap_packet_status print_lines(void *state _U_, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *data,
                                     tap_flags_t flags _U_)
{
    fputs(((const dtnma_event *)data)->text, stdout);
    return TAP_PACKET_DONT_REDRAW;
}

#if SINCE_WIRESHARK(4, 6)
static bool start_printing(const char *option _U_, void *tap)
#else
static void start_printing(const char *option _U_, void *tap)
#endif
{
    GString *error = register_tap_listener(tap, tap, NULL, TL_REQUIRES_NOTHING, NULL, print_lines, NULL, NULL);
    if (error)
        g_string_free(error, true);
#if SINCE_WIRESHARK(4, 6)
    return error == NULL;
#endif
}

void dtnma_register_statistics(void)
{
    static stat_tap_ui messages = {.cli_string = "dtnma,messages", .tap_init_cb = start_printing};
    static stat_tap_ui values = {.cli_string = "dtnma,values", .tap_init_cb = start_printing};
    register_stat_tap_ui(&messages, "dtnma.messages");
    register_stat_tap_ui(&values, "dtnma.values");
    stats_tree_register_plugin("dtnma", "dtnma", "DTN AMP", 0, count, start_counts, NULL);
    register_srt_table(dtnma.protocol, "dtnma.times", 1, add_time, start_times, NULL);
}
