/*
 * The bundles that Wireshark's own dissectors come upon.
 *
 * Most were found in their segment already, and it only remains to note that they have a tree. The rest came by
 * other ways, such as a link that is not IP, and are fed from here.
 */
#include "shim_parts.h"

#include <epan/dissectors/packet-bpv7.h>

#if SINCE_WIRESHARK(4, 2)
#define DTN_SERVICES "bpv7.payload.dtn_serv"
#else
#define DTN_SERVICES "bpv7.payload.serv"
#endif
#define IPN_SERVICES "bpv7.payload.ipn_serv"

static dissector_handle_t by_service, stock_payload, stock_bcb;
static dissector_table_t dtn_services, ipn_services;

/* Only marks a service as AMP. Rust, which has the whole bundle, asks for the mark. */
static int dissect_by_service(tvbuff_t *tvb, packet_info *pinfo _U_, proto_tree *tree _U_, void *data _U_)
{
    return tvb_captured_length(tvb);
}

static dtnma_binding binding_of(dissector_handle_t handle)
{
    return !handle ? DTNMA_UNBOUND : handle == by_service ? DTNMA_BOUND_TO_US : DTNMA_BOUND_TO_ANOTHER;
}

dtnma_binding dtnma_binding_of_ipn_service(uint32_t service)
{
    const dissector_handle_t current = ipn_services ? dissector_get_uint_handle(ipn_services, service) : NULL;
    const bool is_users_choice = current && current != dissector_get_default_uint_handle(IPN_SERVICES, service);
    return binding_of(is_users_choice ? current : NULL);
}

dtnma_binding dtnma_binding_of_dtn_service(const char *demux)
{
    return binding_of(dtn_services ? dissector_get_string_handle(dtn_services, demux) : NULL);
}

static dtnma_bytes bytes_of(tvbuff_t *tvb)
{
    const unsigned length = tvb_captured_length(tvb);
    return (dtnma_bytes){length ? tvb_get_ptr(tvb, 0, (int)length) : NULL, length};
}

/* Returns whether the bundle is AMP. */
static bool feed_bundle_at(dtnma_location location, tvbuff_t *source, packet_info *pinfo, proto_tree *tree)
{
    const dtnma_input input = {
        .kind = location.flaw == DTNMA_INVALID_BUNDLE ? DTNMA_MESSAGE : DTNMA_BUNDLE,
        .link = dtnma_bundle_layers_after(pinfo, 0).link,
        .flaw = location.flaw,
    };
    const bool reaches_the_end = location.end >= tvb_captured_length(source);
    tvbuff_t *tvb = reaches_the_end ? tvb_new_subset_remaining(source, (int)location.start)
                                    : tvb_new_subset_length(source, (int)location.start, (int)(location.end - location.start));
    dtnma_plan *plans = dtnma_feed(input, tvb, pinfo, tree);

    bool is_amp = false;
    for (dtnma_plan *plan = plans; plan; plan = plan->next) {
        /* Otherwise the plan is of a bundle inside this one. */
        plan->has_bundle_tree = !plan->is_note && !plan->carrier.reassembled && plan->carrier.offset == 0;
        is_amp |= plan->has_bundle_tree;
    }
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    if (frame->is_in_segment)
        dtnma_defer(frame, plans);
    else
        dtnma_show(plans, pinfo, tree, DTNMA_NEEDS_LAYER);
    return is_amp;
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

/* Security covers the bytes as sent, so Rust finds the bundle again in the data source around the payload. */
static bool feed_bundle(const bp_bundle_t *bundle, tvbuff_t *payload, packet_info *pinfo, proto_tree *tree)
{
    tvbuff_t *first = first_data(bundle), *source = tvb_get_ds_tvb(payload);
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    dtnma_location location = {.end = tvb_captured_length(payload), .flaw = DTNMA_INVALID_BUNDLE};
    if (source && source != payload && first && tvb_get_ds_tvb(first) == source) {
        const size_t data = tvb_raw_offset(first), start = tvb_raw_offset(payload);
        const bool follows_another = frame->payload_source == source && frame->payload_end <= data;
        const size_t min_start = follows_another ? frame->payload_end : 0;
        location = dtnma.locate(bytes_of(source), (dtnma_block_offsets){min_start, data, start, start + tvb_captured_length(payload)});
    } else {
        source = payload;
    }
    frame->payload_source = source;
    frame->payload_end = location.end;
    return feed_bundle_at(location, source, pinfo, tree);
}

static bool has_payload(const dtnma_plan *plan, tvbuff_t *payload)
{
    const dtnma_carrier *carrier = &plan->carrier;
    if (carrier->bundle_version != 7 || carrier->payload_length != tvb_captured_length(payload))
        return false;
    const uint8_t *bundle = carrier->reassembled ? carrier->reassembled : tvb_get_ptr(plan->input_tvb, carrier->offset, carrier->length);
    return tvb_memeql(payload, 0, bundle + carrier->payload_offset, carrier->payload_length) == 0;
}

/* Returns whether the payload is shown as AMP, so that Wireshark need not show it as data. */
static bool note_payload(const bp_bundle_t *bundle, tvbuff_t *payload, packet_info *pinfo, proto_tree *tree)
{
    const bool is_whole = !(bundle->primary->flags & BP_BUNDLE_IS_FRAGMENT);
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    if (frame->showing)
        return is_whole;
    if (frame->is_in_segment) {
        frame->payloads++;
        dtnma_feed_decrypted(frame, pinfo, tree);
        for (dtnma_plan *plan = frame->deferred; plan; plan = plan->next) {
            if (!plan->has_bundle_tree && has_payload(plan, payload)) {
                plan->has_bundle_tree = true;
                plan->bundle_item = tree ? proto_tree_get_root(tree)->last_child : NULL;
                return is_whole;
            }
        }
        if (frame->has_found_bundles)
            return false;
    }
    return feed_bundle(bundle, payload, pinfo, tree) && is_whole;
}

/* Gives NULL if the block is to be left to Wireshark. */
static const bp_bundle_t *bundle_to_read(const bp_dissector_data_t *data)
{
    return data && dtnma_is_enabled() ? data->bundle : NULL;
}

static int dissect_payload_block(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const bp_bundle_t *bundle = bundle_to_read(data);
    if (bundle && note_payload(bundle, tvb, pinfo, tree))
        return tvb_reported_length(tvb);
    return call_dissector_only(stock_payload, tvb, pinfo, tree, data);
}

/* Wireshark never hands on a payload that a BCB targets, so the BCB that first marks it has to. */
static int dissect_bcb(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const uint64_t number = 1;
    const bp_bundle_t *bundle = bundle_to_read(data);
    const bp_block_canonical_t *payload = bundle ? wmem_map_lookup(bundle->block_nums, &number) : NULL;
    const bool was_clear = payload && payload->data && wmem_map_size(payload->sec.data_c) == 0;
    tvbuff_t *ciphertext = was_clear ? payload->data : NULL;
    const int length = call_dissector_only(stock_bcb, tvb, pinfo, tree, data);
    if (was_clear && wmem_map_size(payload->sec.data_c) > 0)
        note_payload(bundle, ciphertext, pinfo, tree);
    return length;
}

/* BPv6 has no hook at all, and BPv7 reaches none if it gives up on a bundle. Those are sought afterwards. */
static int postdissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    const dtnma_frame *frame = dtnma_frame_of(pinfo);
    dtnma_allow_dependency(pinfo);
    if (!frame->has_been_fed)
        dtnma_note_frame(tvb, pinfo);
    dtnma_feed_rest_of_frame(pinfo, tree);
    if (frame->has_found_bundles || frame->has_icmp_error)
        return 0;
    const dtnma_bundle_layers layers = dtnma_bundle_layers_after(pinfo, 0);
    const size_t room = layers.version_6 + (layers.version_7 > 0 && !frame->payload_source);
    if (room == 0)
        return 0;

    /* What was reassembled began before what the frame itself holds. */
    const unsigned count = g_slist_length(pinfo->data_src);
    tvbuff_t **tvbs = wmem_alloc_array(pinfo->pool, tvbuff_t *, count);
    dtnma_bytes *sources = wmem_alloc_array(pinfo->pool, dtnma_bytes, count);
    for (unsigned index = 0; index < count; index++) {
        tvbs[index] = get_data_source_tvb(g_slist_nth_data(pinfo->data_src, (index + 1) % count));
        sources[index] = bytes_of(tvbs[index]);
    }
    dtnma_location *locations = wmem_alloc_array(pinfo->pool, dtnma_location, room);
    const size_t found = dtnma.search(sources, count, locations, room);
    for (size_t index = 0; index < found; index++)
        feed_bundle_at(locations[index], tvbs[locations[index].source], pinfo, tree);
    return 0;
}

/* BPv7 labels a block with its handle's description, so the wrapper takes the stock one. */
static dissector_handle_t wrap_block(uint64_t type, dissector_t dissector)
{
    const dissector_table_t table = find_dissector_table("bpv7.block_type");
    const dissector_handle_t stock = table ? dissector_get_custom_table_handle(table, &type) : NULL;
    if (stock)
        dissector_add_custom_table_handle("bpv7.block_type", g_memdup2(&type, sizeof type),
                                          dtnma_create_wrapper(dissector, stock, dissector_handle_get_description(stock)));
    return stock;
}

static dissector_table_t add_to_decode_as(const char *name)
{
    const dissector_table_t table = find_dissector_table(name);
    if (table) {
        dissector_table_allow_decode_as(table);
        dissector_add_for_decode_as(name, by_service);
    }
    return table;
}

void dtnma_attach_bundles(void)
{
    stock_payload = wrap_block(BP_BLOCKTYPE_PAYLOAD, dissect_payload_block);
    stock_bcb = wrap_block(BP_BLOCKTYPE_BCB, dissect_bcb);
    register_postdissector(create_dissector_handle(postdissect, dtnma.protocol));

    by_service = create_dissector_handle(dissect_by_service, dtnma.protocol);
    dtn_services = add_to_decode_as(DTN_SERVICES);
    ipn_services = add_to_decode_as(IPN_SERVICES);
}
