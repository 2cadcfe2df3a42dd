/* The ways by which bare messages come: by name, by Decode As, and in HTTP bodies. */
#include "shim_parts.h"

#include <epan/decode_as.h>
#include <epan/to_str.h>

static const char *const media_types[] = {"application/cbor", "application/cbor-seq", "application/octet-stream"};

static dissector_handle_t by_name, stock_media[G_N_ELEMENTS(media_types)];

static const char *peer(packet_info *pinfo, const address *host, uint32_t port)
{
    const char *text = address_to_str(pinfo->pool, host);
    return pinfo->ptype == PT_NONE ? text : wmem_strdup_printf(pinfo->pool, "%s:%u", text, port);
}

/* Returns whether the bytes were AMP. */
static bool feed_message(dtnma_input input, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, dtnma_layer layer)
{
    input.kind = DTNMA_MESSAGE;
    input.from = peer(pinfo, &pinfo->src, pinfo->srcport);
    input.to = peer(pinfo, &pinfo->dst, pinfo->destport);
    dtnma_plan *plans = dtnma_feed(input, tvb, pinfo, tree);
    dtnma_show(plans, pinfo, tree, layer);
    for (; plans; plans = plans->next)
        if (!plans->is_note)
            return true;
    return false;
}

static int dissect_by_name(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return feed_message((dtnma_input){.is_amp = true}, tvb, pinfo, tree, DTNMA_HAS_LAYER) ? tvb_captured_length(tvb) : 0;
}

static wireshark_bool dissect_http_body(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return feed_message((dtnma_input){0}, tvb, pinfo, tree, DTNMA_HAS_LAYER);
}

/* HTTP tries no heuristics on a body whose media type has a dissector. */
static int dissect_media(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data, dissector_handle_t stock)
{
    if (feed_message((dtnma_input){0}, tvb, pinfo, tree, DTNMA_NEEDS_LAYER))
        return (int)tvb_captured_length(tvb);
    return call_dissector_only(stock, tvb, pinfo, tree, data);
}

#define MEDIA_DISSECTOR(index)                                                                       \
    static int dissect_media_##index(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) \
    {                                                                                                \
        return dissect_media(tvb, pinfo, tree, data, stock_media[index]);                            \
    }
MEDIA_DISSECTOR(0)
MEDIA_DISSECTOR(1)
MEDIA_DISSECTOR(2)

static void prompt_apid(packet_info *pinfo _U_, char *prompt)
{
    g_strlcpy(prompt, "CCSDS APID as", MAX_DECODE_AS_PROMPT_LEN);
}

/* CCSDS does not say which APID the packet has, so the user types it. */
static void *unknown_apid(packet_info *pinfo _U_)
{
    return NULL;
}

/* Wireshark has the table of APIDs, but leaves it out of Decode As. */
static void list_apids_in_decode_as(void)
{
    static build_valid_func builders[] = {unknown_apid};
    static decode_as_value_t values = {prompt_apid, 1, builders};
    static decode_as_t entry = {
        .name = "ccsds",
        .table_name = "ccsds.apid",
        .num_items = 1,
        .values = &values,
        .populate_list = decode_as_default_populate_list,
        .reset_value = decode_as_default_reset,
        .change_value = decode_as_default_change,
    };
    const dissector_table_t table = find_dissector_table(entry.table_name);
    if (!table)
        return;
    if (!dissector_table_supports_decode_as(table))
        register_decode_as(&entry);
    dissector_table_allow_decode_as(table);
    dissector_add_for_decode_as(entry.table_name, by_name);
}

void dtnma_register_messages(void)
{
    by_name = register_dissector("dtnma", dissect_by_name, dtnma.protocol);
}

void dtnma_attach_messages(void)
{
    list_apids_in_decode_as();
    dissector_add_for_decode_as_with_preference("udp.port", by_name);

    heur_dissector_add("http", dissect_http_body, "DTN AMP in HTTP bodies", "dtnma_http", dtnma.protocol, HEURISTIC_ENABLE);
    const dissector_t media_dissectors[] = {dissect_media_0, dissect_media_1, dissect_media_2};
    for (size_t index = 0; index < G_N_ELEMENTS(media_types); index++) {
        stock_media[index] = dissector_get_string_handle(find_dissector_table("media_type"), media_types[index]);
        const char *description = wmem_strdup_printf(wmem_epan_scope(), "DTN AMP or %s", media_types[index]);
        if (stock_media[index])
            dissector_add_string("media_type", media_types[index], dtnma_create_wrapper(media_dissectors[index], stock_media[index], description));
    }
}
