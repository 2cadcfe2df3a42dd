/* What Wireshark decrypts of a link in TLS. */
#include "shim_parts.h"

#include <epan/exceptions.h>

/* From packet-tls-utils.h, which would need the headers of libgcrypt and GnuTLS. */
void tls_set_appdata_dissector(dissector_handle_t tls_handle, packet_info *pinfo, dissector_handle_t app_handle);

static dissector_handle_t tls_handle, stock_tcpcl, tcpcl_wrapper;

static bool is_decrypted_tls(const struct data_source *source)
{
#if SINCE_WIRESHARK(4, 6)
    char *name = get_data_source_description(source);
#else
    char *name = get_data_source_name(source);
#endif
    const bool is_decrypted = g_str_has_prefix(name, "Decrypted TLS");
    wmem_free(NULL, name);
    return is_decrypted;
}

/* Feeds the TLS records that Wireshark has decrypted since the last call. Later passes get them with the segment. */
void dtnma_feed_decrypted(dtnma_frame *frame, packet_info *pinfo, proto_tree *tree)
{
    while (!PINFO_FD_VISITED(pinfo) && frame->last_source && frame->last_source->next) {
        frame->last_source = frame->last_source->next;
        const struct data_source *source = frame->last_source->data;
        if (!is_decrypted_tls(source))
            continue;
        frame->has_decrypted = true;
        dtnma_defer(frame, dtnma_feed((dtnma_input){.kind = DTNMA_DECRYPTED}, get_data_source_tvb(source), pinfo, tree));
    }
}

/* Wireshark also numbers the layers of each protocol, for filters such as tcpcl#1. */
static void remove_last_layer(packet_info *pinfo)
{
    wmem_list_frame_t *last = wmem_list_tail(pinfo->layers);
    int *layers_of_protocol = wmem_map_lookup(pinfo->proto_layers, wmem_list_frame_data(last));
    if (layers_of_protocol)
        --*layers_of_protocol;
    wmem_list_remove_frame(pinfo->layers, last);
    pinfo->curr_layer_num--;
}

/*
 * From Wireshark 4.2, BPv7 leaves its endpoints in place of the sockets. TLS would then take the segment's next record
 * for one of another connection or direction, and decrypt nothing from there on.
 */
static int dissect_tcpcl_restoring_addresses(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const address from = pinfo->src, to = pinfo->dst;
    const port_type kind = pinfo->ptype;
    struct conversation_element *conversation = pinfo->conv_elements;
    /* Wireshark's own handle takes the place of this one, and is no further layer. */
    remove_last_layer(pinfo);
    pinfo->can_desegment = pinfo->saved_can_desegment;
    volatile int length = 0;
    TRY {
        length = call_dissector_only(stock_tcpcl, tvb, pinfo, tree, data);
    }
    FINALLY {
        pinfo->src = from;
        pinfo->dst = to;
        pinfo->ptype = kind;
        pinfo->conv_elements = conversation;
    }
    ENDTRY;
    return length;
}

/* A session opens with records that hold no bundle, so this comes in time for the first. */
void dtnma_wrap_tcpcl_in_tls(const dtnma_frame *frame, packet_info *pinfo)
{
    if (!tcpcl_wrapper || !frame->has_decrypted || pinfo->ptype != PT_TCP)
        return;
    const int last_protocol = dtnma_protocol_at(wmem_list_tail(pinfo->layers));
    if (last_protocol == dissector_handle_get_protocol_index(stock_tcpcl))
        tls_set_appdata_dissector(tls_handle, pinfo, tcpcl_wrapper);
}

void dtnma_attach_tls(void)
{
    tls_handle = find_dissector("tls");
    stock_tcpcl = find_dissector("tcpcl");
    if (SINCE_WIRESHARK(4, 2) && tls_handle && stock_tcpcl)
        tcpcl_wrapper = create_dissector_handle_with_name(dissect_tcpcl_restoring_addresses,
                                                                  dissector_handle_get_protocol_index(stock_tcpcl), "tcpcl");
}
