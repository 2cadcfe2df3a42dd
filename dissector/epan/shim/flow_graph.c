/* The Flow Graph, with a lane for each endpoint. */
#include "shim_parts.h"

#include <stdio.h>

#include <epan/tap.h>

/*
 * From epan/sequence_analysis.h. Wireshark exports these functions, but does not install that header. Its structures
 * change from one version to the next, so they stay opaque here.
 */
typedef struct register_analysis register_analysis_t;
typedef struct _seq_analysis_info seq_analysis_info_t;
void register_seq_analysis(const char *name, const char *ui_name, int protocol, const char *tap, unsigned flags, tap_packet_cb add);
register_analysis_t *sequence_analysis_find_by_name(const char *name);
tap_packet_cb sequence_analysis_get_packet_func(register_analysis_t *analysis);
seq_analysis_info_t *sequence_analysis_info_new(void);
int sequence_analysis_get_nodes(seq_analysis_info_t *graph);
void sequence_analysis_dump_to_file(FILE *file, seq_analysis_info_t *graph, unsigned first_node);
void sequence_analysis_info_free(seq_analysis_info_t *graph);

#define OPTION "flow,dtnma"
#define TAP "dtnma.flow"

/* The graph of all flows draws an arrow from a frame's addresses and its Info column. It is given those of a payload. */
static tap_packet_status add_arrows(void *graph, packet_info *pinfo, epan_dissect_t *edt, const void *data, tap_flags_t flags)
{
    register_analysis_t *all_flows = sequence_analysis_find_by_name("any");
    if (!all_flows)
        return TAP_PACKET_FAILED;
    const char *info = wmem_strdup(pinfo->pool, col_get_text(pinfo->cinfo, COL_INFO));
    packet_info payload = *pinfo;
    payload.srcport = payload.destport = 0;
    for (const dtnma_event *event = data; event; event = event->next) {
        /* The text is the sender, the receiver and the label, with a NUL after each. */
        const char *from = event->text, *to = from + strlen(from) + 1, *label = to + strlen(to) + 1;
        payload.src = payload.net_src = dtnma_address_of(from);
        payload.dst = payload.net_dst = dtnma_address_of(to);
        dtnma_set_info(pinfo, label);
        sequence_analysis_get_packet_func(all_flows)(graph, &payload, edt, NULL, flags);
    }
    if (info)
        dtnma_set_info(pinfo, info);
    return TAP_PACKET_REDRAW;
}

static void print_graph(void *graph)
{
    sequence_analysis_get_nodes(graph);
    sequence_analysis_dump_to_file(stdout, graph, 0);
}

static void free_graph(void *graph)
{
    sequence_analysis_info_free(graph);
}

/* tshark's own -z flow demands a kind of address, which means nothing for endpoints. This takes one, or none. */
static dtnma_started start_graph(const char *option, void *data _U_)
{
    static const char *const kinds_of_address[] = {",standard", ",network"};
    const char *rest = option + strlen(OPTION);
    for (size_t index = 0; index < G_N_ELEMENTS(kinds_of_address); index++)
        if (g_str_has_prefix(rest, kinds_of_address[index]))
            rest += strlen(kinds_of_address[index]);
    const char *filter = dtnma_filter_of_option(OPTION, rest);
    dtnma_check_listener(OPTION, register_tap_listener(TAP, sequence_analysis_info_new(), filter,
                                                       TL_REQUIRES_COLUMNS, NULL, add_arrows, print_graph, free_graph));
    return DTNMA_STARTED;
}

void dtnma_register_flow_graph(void)
{
    register_seq_analysis("dtnma", "DTN AMP Flows", dtnma.protocol, TAP, TL_REQUIRES_COLUMNS, add_arrows);
    /* tshark registers its own option later, and keeps the first of a name. */
    if (dtnma_is_tshark())
        dtnma_register_option(OPTION, start_graph, NULL);
}
