/* Every way by which bytes reach the dissector. */
#include "shim.h"

#include <epan/decode_as.h>
#include <epan/dissectors/packet-bpv7.h>
#include <epan/to_str.h>

#if SINCE_WIRESHARK(4, 4)
#define DTN_SERVICES "bpv7.payload.dtn_serv"
#else
#define DTN_SERVICES "bpv7.payload.serv"
#endif
#define IPN_SERVICES "bpv7.payload.ipn_serv"

static const char *const media_types[] = {"application/cbor", "application/cbor-seq", "application/octet-stream"};

static dissector_handle_t by_name, by_service, stock_payload, stock_bcb, stock_media[G_N_ELEMENTS(media_types)];
static dissector_table_t dtn_services, ipn_services;
static int bpv6, bpv7, tcpcl;
/* Whether BPv7 has got as far as a payload in the frame in hand. */
static bool has_reached_payload;

static const char *peer(packet_info *pinfo, const address *host, uint32_t port)
{
    const char *text = address_to_str(pinfo->pool, host);
    return pinfo->ptype == PT_NONE ? text : wmem_strdup_printf(pinfo->pool, "%s:%u", text, port);
}

static bool offer_payload(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool is_amp, bool adds_layer)
{
    dtnma_offer offer = {
        .carrier = DTNMA_PAYLOAD,
        .from = peer(pinfo, &pinfo->src, pinfo->srcport),
        .to = peer(pinfo, &pinfo->dst, pinfo->destport),
        .is_amp = is_amp,
    };
    return dtnma_offer_bytes(&offer, tvb, pinfo, tree, adds_layer);
}

static int dissect_by_name(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return offer_payload(tvb, pinfo, tree, true, false) ? tvb_captured_length(tvb) : 0;
}

static wireshark_bool dissect_http_body(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return offer_payload(tvb, pinfo, tree, false, false);
}

/* HTTP tries no heuristics on a body whose media type has a dissector. */
static int dissect_media(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data, dissector_handle_t stock)
{
    return offer_payload(tvb, pinfo, tree, false, true) ? (int)tvb_captured_length(tvb)
                                                        : call_dissector_only(stock, tvb, pinfo, tree, data);
}

#define MEDIA_DISSECTOR(index)                                                                       \
    static int dissect_media_##index(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) \
    {                                                                                                \
        return dissect_media(tvb, pinfo, tree, data, stock_media[index]);                            \
    }
MEDIA_DISSECTOR(0)
MEDIA_DISSECTOR(1)
MEDIA_DISSECTOR(2)

/* Only marks a service as AMP. The payload block's hook, which has the whole bundle, does the work. */
static int dissect_by_service(tvbuff_t *tvb, packet_info *pinfo _U_, proto_tree *tree _U_, void *data _U_)
{
    return tvb_captured_length(tvb);
}

/* The dissector that the user has bound to the service, if there is one. */
static dissector_handle_t bound_to(const bp_eid_t *destination)
{
    if (destination && destination->dtn_serv && dtn_services)
        return dissector_get_string_handle(dtn_services, destination->dtn_serv);
#if SINCE_WIRESHARK(4, 4)
    if (destination && destination->ipn_serv && *destination->ipn_serv <= UINT32_MAX) {
        const uint32_t service = (uint32_t)*destination->ipn_serv;
        const dissector_handle_t current = dissector_get_uint_handle(ipn_services, service);
        return current == dissector_get_default_uint_handle(IPN_SERVICES, service) ? NULL : current;
    }
#endif
    return NULL;
}

/* The data of the first block that has any. */
static tvbuff_t *first_data(const bp_bundle_t *bundle)
{
    for (wmem_list_frame_t *link = wmem_list_head(bundle->blocks); link; link = wmem_list_frame_next(link)) {
        const bp_block_canonical_t *block = wmem_list_frame_data(link);
        if (block->data && tvb_reported_length(block->data) > 0)
            return block->data;
    }
    return NULL;
}

static bool offer_bundle(const bp_bundle_t *bundle, tvbuff_t *payload, packet_info *pinfo, proto_tree *tree)
{
    has_reached_payload = true;
    const dissector_handle_t bound = bound_to(bundle->primary->dst_eid);
    if ((bound && bound != by_service) || (bundle->primary->flags & BP_BUNDLE_PAYLOAD_ADMIN))
        return false;

    /* Security covers the bytes as sent, so Rust reads the bundle again from the data source around the payload. */
    tvbuff_t *first = first_data(bundle);
    tvbuff_t *source = tvb_get_ds_tvb(payload);
    const bool is_in_place = source && source != payload && first && tvb_get_ds_tvb(first) == source;
    dtnma_offer offer = {
        .carrier = DTNMA_BUNDLE_V7,
        .first_block_data = is_in_place ? tvb_raw_offset(first) : 0,
        .payload_data = is_in_place ? tvb_raw_offset(payload) : 0,
        .payload_length = tvb_captured_length(payload),
        .is_amp = bound != NULL,
        .is_over_tcpcl = wmem_list_find(pinfo->layers, GINT_TO_POINTER(tcpcl)) != NULL,
    };
    return dtnma_offer_bytes(&offer, is_in_place ? source : payload, pinfo, tree, true);
}

static int dissect_payload_block(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const bp_bundle_t *bundle = data ? ((const bp_dissector_data_t *)data)->bundle : NULL;
    const bool is_fragment = bundle && (bundle->primary->flags & BP_BUNDLE_IS_FRAGMENT);
    if (bundle && !is_fragment && offer_bundle(bundle, tvb, pinfo, tree))
        return tvb_reported_length(tvb);
    const int length = call_dissector_only(stock_payload, tvb, pinfo, tree, data);
    if (is_fragment)
        offer_bundle(bundle, tvb, pinfo, tree);
    return length;
}

/* Wireshark never hands on a payload that a BCB targets, so the BCB that first marks it has to. */
static int dissect_bcb(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const uint64_t number = 1;
    const bp_bundle_t *bundle = data ? ((const bp_dissector_data_t *)data)->bundle : NULL;
    const bp_block_canonical_t *payload = bundle ? wmem_map_lookup(bundle->block_nums, &number) : NULL;
    const bool was_clear = payload && payload->data && wmem_map_size(payload->sec.data_c) == 0;
    tvbuff_t *ciphertext = was_clear ? payload->data : NULL;
    const int length = call_dissector_only(stock_bcb, tvb, pinfo, tree, data);
    if (was_clear && wmem_map_size(payload->sec.data_c) > 0)
        offer_bundle(bundle, ciphertext, pinfo, tree);
    return length;
}

static bool offer_sources(dtnma_carrier carrier, packet_info *pinfo, proto_tree *tree, bool is_over_tcpcl)
{
    /* What was reassembled began before what the frame itself holds. */
    const unsigned count = g_slist_length(pinfo->data_src);
    bool is_claimed = false;
    for (unsigned index = 1; index <= count; index++) {
        dtnma_offer offer = {.carrier = carrier, .is_over_tcpcl = is_over_tcpcl};
        tvbuff_t *source = get_data_source_tvb(g_slist_nth_data(pinfo->data_src, index % count));
        is_claimed |= dtnma_offer_bytes(&offer, source, pinfo, tree, false);
    }
    return is_claimed;
}

/* Seeks the bundles that no hook has seen: those of BPv6, and those that Wireshark gave up on or skipped. */
static int dissect_afterwards(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    bool has_bpv6 = false, has_bpv7 = false, has_tcpcl = false;
    for (wmem_list_frame_t *layer = wmem_list_head(pinfo->layers), *next; layer; layer = next) {
        const int protocol = GPOINTER_TO_INT(wmem_list_frame_data(layer));
        next = wmem_list_frame_next(layer);
        /* The protocol of version 6 also passes version 7 on. */
        has_bpv6 |= protocol == bpv6 && !(next && GPOINTER_TO_INT(wmem_list_frame_data(next)) == bpv7);
        has_bpv7 |= protocol == bpv7;
        has_tcpcl |= protocol == tcpcl;
    }
    bool is_claimed = has_bpv6 && offer_sources(DTNMA_BUNDLES_V6, pinfo, tree, has_tcpcl);
    if (has_bpv7 && !has_reached_payload)
        is_claimed |= offer_sources(DTNMA_BROKEN_BUNDLE_V7, pinfo, tree, has_tcpcl);
    has_reached_payload = false;
    if (has_tcpcl && PINFO_FD_VISITED(pinfo))
        is_claimed |= dtnma_offer_bytes(&(dtnma_offer){.carrier = DTNMA_LOST_BUNDLES}, tvb, pinfo, tree, false);
    return is_claimed;
}

/* With no protocol of its own, a stand-in adds no layer to the traffic that it passes on. */
static dissector_handle_t stand_in(dissector_t dissector, const char *description)
{
    return create_dissector_handle_with_name_and_description(dissector, -1, NULL, description);
}

/* BPv7 labels a block with its handle's description, so the stand-in takes the stock one. */
static dissector_handle_t hook_block(uint64_t type, dissector_t dissector)
{
    const dissector_table_t table = find_dissector_table("bpv7.block_type");
    const dissector_handle_t stock = table ? dissector_get_custom_table_handle(table, &type) : NULL;
    if (stock)
        dissector_add_custom_table_handle("bpv7.block_type", g_memdup2(&type, sizeof type),
                                          stand_in(dissector, dissector_handle_get_description(stock)));
    return stock;
}

static dissector_table_t offer_decode_as(const char *name, dissector_handle_t handle)
{
    const dissector_table_t table = find_dissector_table(name);
    if (table) {
        dissector_table_allow_decode_as(table);
        dissector_add_for_decode_as(name, handle);
    }
    return table;
}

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
    if (table && !dissector_table_supports_decode_as(table))
        register_decode_as(&entry);
}

void dtnma_register(const dtnma_dissector *dissector)
{
    dtnma = *dissector;
    by_name = register_dissector("dtnma", dissect_by_name, dtnma.protocol);
}

void dtnma_attach(void)
{
    stock_payload = hook_block(BP_BLOCKTYPE_PAYLOAD, dissect_payload_block);
    stock_bcb = hook_block(BP_BLOCKTYPE_BCB, dissect_bcb);

    bpv6 = proto_get_id_by_filter_name("bundle");
    bpv7 = proto_get_id_by_filter_name("bpv7");
    tcpcl = proto_get_id_by_filter_name("tcpcl");
    register_postdissector(create_dissector_handle(dissect_afterwards, dtnma.protocol));

    by_service = create_dissector_handle(dissect_by_service, dtnma.protocol);
    dtn_services = offer_decode_as(DTN_SERVICES, by_service);
    ipn_services = offer_decode_as(IPN_SERVICES, by_service);
    list_apids_in_decode_as();
    offer_decode_as("ccsds.apid", by_name);
    dissector_add_for_decode_as_with_preference("udp.port", by_name);

    heur_dissector_add("http", dissect_http_body, "DTN AMP in HTTP bodies", "dtnma_http", dtnma.protocol, HEURISTIC_ENABLE);
    const dissector_t media_dissectors[] = {dissect_media_0, dissect_media_1, dissect_media_2};
    for (size_t index = 0; index < G_N_ELEMENTS(media_types); index++) {
        stock_media[index] = dissector_get_string_handle(find_dissector_table("media_type"), media_types[index]);
        const char *description = wmem_strdup_printf(wmem_epan_scope(), "DTN AMP or %s", media_types[index]);
        if (stock_media[index])
            dissector_add_string("media_type", media_types[index], stand_in(media_dissectors[index], description));
    }
}
