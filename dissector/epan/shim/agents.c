/*
 * The table of agents. Rust words its lines; see dissector/agents.rs.
 *
 * The figures are those of the whole capture. A filter only chooses the agents: those with a frame that passes it.
 */
#include "shim_parts.h"

#include <stdio.h>

#include <epan/tap.h>

#define OPTION "dtnma,agents"
#define TITLE "DTN AMP Agents"
#define TAP "dtnma"
#define UNNAMED "(unnamed)"

static char **headings;
static stat_tap_table_item columns[DTNMA_AGENT_COLUMNS];

static void free_row(void *cells)
{
    g_strfreev(cells);
}

/* Each row is an array of cells. The first is the agent, which is empty if nothing names it. */
static GPtrArray *fetch_rows(void)
{
    GPtrArray *rows = g_ptr_array_new_with_free_func(free_row);
    char *text = dtnma.conclude(DTNMA_AGENTS);
    for (char *line = text, *end; (end = strchr(line, '\n')); line = end + 1) {
        *end = '\0';
        g_ptr_array_add(rows, g_strsplit(line, "\t", DTNMA_AGENT_COLUMNS));
    }
    g_free(text);
    return rows;
}

static const char *cell_of(char **row, unsigned column)
{
    return *row[column] ? row[column] : UNNAMED;
}

/* tshark. Its own printer for such tables neither aligns them, nor waits for the end of a single pass. */

static tap_packet_status choose_agents(void *chosen, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data _U_,
                                       tap_flags_t flags _U_)
{
    for (const dtnma_conversation *each = dtnma_frame_of(pinfo)->conversations; each; each = each->next) {
        g_hash_table_add(chosen, g_strdup(each->from));
        g_hash_table_add(chosen, g_strdup(each->to));
    }
    return TAP_PACKET_REDRAW;
}

static void print_row(char **row, const long *widths)
{
    for (unsigned column = 0; column < DTNMA_AGENT_COLUMNS; column++) {
        const char *cell = cell_of(row, column);
        const int padding = (int)(widths[column] - g_utf8_strlen(cell, -1));
        if (columns[column].align == TAP_ALIGN_LEFT)
            printf("%s%*s  ", cell, padding, "");
        else
            printf("%*s%s%s", padding, "", cell, column + 1 < DTNMA_AGENT_COLUMNS ? "  " : "\n");
    }
}

static void print_table(void *chosen)
{
    GPtrArray *rows = fetch_rows();
    for (unsigned index = rows->len; index-- > 0;) {
        const char *agent = *(char **)rows->pdata[index];
        if (*agent && !g_hash_table_contains(chosen, agent))
            g_ptr_array_remove_index(rows, index);
    }
    g_ptr_array_insert(rows, 0, g_strdupv(headings));
    long widths[DTNMA_AGENT_COLUMNS] = {0};
    for (unsigned index = 0; index < rows->len; index++)
        for (unsigned column = 0; column < DTNMA_AGENT_COLUMNS; column++)
            widths[column] = MAX(widths[column], g_utf8_strlen(cell_of(rows->pdata[index], column), -1));
    puts("\n" TITLE ":");
    for (unsigned index = 0; index < rows->len; index++)
        print_row(rows->pdata[index], widths);
    g_ptr_array_unref(rows);
}

static void free_chosen(void *chosen)
{
    g_hash_table_unref(chosen);
}

static dtnma_started start_printing(const char *option, void *data _U_)
{
    const char *filter = dtnma_filter_of_option(OPTION, option + strlen(OPTION));
    GHashTable *chosen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    dtnma_check_listener(OPTION, register_tap_listener(TAP, chosen, filter, TL_REQUIRES_NOTHING, NULL, choose_agents,
                                                       print_table, free_chosen));
    dtnma.start(DTNMA_AGENTS);
    return DTNMA_STARTED;
}

/* The dialog. It fills its table in one go, on a later pass. All its windows share one table. */

static stat_tap_table_ui dialog;
static GPtrArray *dialog_rows;
/* The rows that no frame has chosen yet, by agent. */
static GHashTable *unchosen;
static unsigned next_row;

static void show_row(stat_tap_table *table, const char *agent)
{
    char **row = g_hash_table_lookup(unchosen, agent);
    if (!row)
        return;
    stat_tap_table_item_type cells[DTNMA_AGENT_COLUMNS] = {0};
    for (unsigned column = 0; column < DTNMA_AGENT_COLUMNS; column++) {
        /* The dialog sorts text, since a figure may be missing. With padding, numbers that are not negative sort right. */
        const int width = columns[column].align == TAP_ALIGN_RIGHT ? 10 : 0;
        char *text = g_strdup_printf("%*s", width, cell_of(row, column));
        cells[column].type = TABLE_ITEM_STRING;
        cells[column].value.string_value = cells[column].user_data.ptr_value = text;
    }
    stat_tap_init_table_row(table, next_row++, DTNMA_AGENT_COLUMNS, cells);
    g_hash_table_remove(unchosen, agent);
}

static tap_packet_status add_rows(void *state, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data _U_,
                                  tap_flags_t flags _U_)
{
    stat_tap_table *table = stat_tap_find_table(((stat_data_t *)state)->stat_tap_data, TITLE);
    if (!dialog_rows) {
        dialog_rows = fetch_rows();
        unchosen = g_hash_table_new(g_str_hash, g_str_equal);
        for (unsigned index = dialog_rows->len; index-- > 0;)
            g_hash_table_insert(unchosen, *(char **)dialog_rows->pdata[index], dialog_rows->pdata[index]);
    }
    show_row(table, "");
    for (const dtnma_conversation *each = dtnma_frame_of(pinfo)->conversations; each; each = each->next) {
        show_row(table, each->from);
        show_row(table, each->to);
    }
    return TAP_PACKET_REDRAW;
}

static void free_cell(stat_tap_table *table _U_, unsigned row _U_, unsigned column _U_, stat_tap_table_item_type *cell)
{
    g_free(cell->user_data.ptr_value);
    *cell = (stat_tap_table_item_type){.type = TABLE_ITEM_NONE};
}

static void empty_table(stat_tap_table *table)
{
    for (unsigned row = 0; row < table->num_elements; row++)
        for (unsigned column = 0; column < DTNMA_AGENT_COLUMNS; column++)
            free_cell(table, row, column, stat_tap_get_field_data(table, row, column));
    /* A second window still points at the rows. They then stay, blank, and are used again. */
    while (dialog.refcount <= 1 && table->num_elements > 0)
        g_free(table->elements[--table->num_elements]);
    g_clear_pointer(&unchosen, g_hash_table_unref);
    g_clear_pointer(&dialog_rows, g_ptr_array_unref);
    next_row = 0;
}

static void start_table(stat_tap_table_ui *ui)
{
    if (!stat_tap_find_table(ui, TITLE))
        stat_tap_add_table(ui, stat_tap_init_table(TITLE, DTNMA_AGENT_COLUMNS, 0, NULL));
    /* A window calls empty_table itself, when it drops its own rows. sharkd has no window. */
    if (ui->refcount == 0)
        empty_table(stat_tap_find_table(ui, TITLE));
}

void dtnma_register_agents(void)
{
    static tap_param filter = {PARAM_FILTER, "filter", "Filter", NULL, true};
    dialog = (stat_tap_table_ui){
        .group = REGISTER_PACKET_STAT_GROUP_UNSORTED,
        .title = TITLE,
        .tap_name = TAP,
        .cli_string = OPTION,
        .stat_tap_init_cb = start_table,
        .packet_func = add_rows,
        .stat_tap_reset_table_cb = empty_table,
        .stat_tap_free_table_item_cb = free_cell,
        .nfields = DTNMA_AGENT_COLUMNS,
        .fields = columns,
        .nparams = 1,
        .params = &filter,
    };
    headings = g_strsplit(dtnma.agent_headings, "\t", DTNMA_AGENT_COLUMNS);
    for (unsigned column = 0; column < DTNMA_AGENT_COLUMNS; column++) {
        const tap_alignment_type side = column < DTNMA_AGENT_COLUMNS_OF_WORDS ? TAP_ALIGN_LEFT : TAP_ALIGN_RIGHT;
        columns[column] = (stat_tap_table_item){TABLE_ITEM_STRING, side, headings[column], "%s"};
    }
    if (dtnma_is_tshark())
        dtnma_register_option(OPTION, start_printing, NULL);
    else
        register_stat_tap_table_ui(&dialog);
}
