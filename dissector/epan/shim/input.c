/* Feeding bytes to Rust, and the state of the frame in hand. */
#include "shim_parts.h"

#include <epan/epan.h>
#include <epan/proto_data.h>
#include <epan/tap.h>
#include <wiretap/wtap.h>

dtnma_dissector dtnma;
int dtnma_taps[DTNMA_TAPS];
bool dtnma_is_batch;

static uint32_t last_fed_frame;
static nstime_t capture_start = NSTIME_INIT_UNSET;

void dtnma_forget_capture_start(void)
{
    nstime_set_unset(&capture_start);
}

/* Wireshark's own relative time would move with the user's time references. */
static void note_capture_start(const packet_info *pinfo)
{
    if (nstime_is_unset(&capture_start))
        capture_start = pinfo->abs_ts;
}

bool dtnma_is_enabled(void)
{
    return proto_is_protocol_enabled(find_protocol_by_id(dtnma.protocol));
}

bool dtnma_is_tshark(void)
{
    return g_strcmp0(g_get_prgname(), "tshark") == 0;
}

bool dtnma_is_over_ip(const packet_info *pinfo)
{
    const int type = pinfo->net_src.type;
    return (type == AT_IPv4 || type == AT_IPv6) && pinfo->net_dst.type == type;
}

dtnma_frame *dtnma_frame_of(packet_info *pinfo)
{
    dtnma_frame *frame = p_get_proto_data(pinfo->pool, pinfo, dtnma.protocol, 0);
    if (!frame) {
        frame = wmem_new0(pinfo->pool, dtnma_frame);
        p_add_proto_data(pinfo->pool, pinfo, dtnma.protocol, 0, frame);
    }
    return frame;
}

static const char *interface_name(const packet_info *pinfo)
{
    const wtap_rec *record = pinfo->rec;
    if (record->rec_type != REC_TYPE_PACKET || !(record->presence_flags & WTAP_HAS_INTERFACE_ID))
        return NULL;
    const uint32_t id = record->rec_header.packet_header.interface_id;
#if SINCE_WIRESHARK(4, 4)
    return epan_get_interface_name(pinfo->epan, id, record->presence_flags & WTAP_HAS_SECTION_NUMBER ? record->section_number : 0);
#else
    return epan_get_interface_name(pinfo->epan, id);
#endif
}

/* Returns a plan for each payload that the bytes complete. */
dtnma_plan *dtnma_feed(dtnma_input input, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    /* What an ICMP error quotes is no new traffic. */
    frame->has_icmp_error |= pinfo->flags.in_error_pkt;
    if (pinfo->flags.in_error_pkt || !dtnma_is_enabled())
        return NULL;

    /* The first pass has kept nothing for a second, which would leave out bundles in silence. Only tshark has this mode. */
    if (dtnma_is_batch && PINFO_FD_VISITED(pinfo))
        dtnma_refuse_option("dtnma,batch", " is for a single pass of tshark; leave it out, or leave out -2");
    input.is_first_in_frame = !frame->has_been_fed;
    input.length = tvb_captured_length(tvb);
    input.bytes = input.length ? tvb_get_ptr(tvb, 0, (int)input.length) : NULL;
    input.missing = MAX(tvb_reported_length(tvb), input.length) - input.length;
    input.frame = pinfo->num;
    input.time = pinfo->abs_ts;
    note_capture_start(pinfo);
    input.start = capture_start;
    input.is_visited = PINFO_FD_VISITED(pinfo);
    input.interface = input.is_first_in_frame && !input.is_visited ? interface_name(pinfo) : NULL;
    input.is_batch = dtnma_is_batch;
    input.tree = proto_tree_get_root(tree);
    input.columns = pinfo->cinfo;
    input.pool = pinfo->pool;

    const dtnma_result result = dtnma.dissect(&input);
    if (result.is_of_no_concern)
        return NULL;
    frame->has_been_fed = true;
    last_fed_frame = pinfo->num;
    if (input.kind == DTNMA_TCP || input.kind == DTNMA_UDP || input.kind == DTNMA_DECRYPTED)
        frame->has_found_bundles = result.has_found_bundles;
    for (dtnma_plan *plan = result.plans; plan; plan = plan->next)
        plan->input_tvb = tvb;
    return result.plans;
}

/* Takes a frame that has fed nothing. */
void dtnma_note_frame(tvbuff_t *tvb, packet_info *pinfo)
{
    note_capture_start(pinfo);
    /* A read filter gives a dropped frame's number to the next one, and Rust must hear of that even if it holds nothing. */
    if (pinfo->num == last_fed_frame && !PINFO_FD_VISITED(pinfo))
        dtnma_feed((dtnma_input){.kind = DTNMA_NOTHING}, tvb, pinfo, NULL);
}

void dtnma_defer(dtnma_frame *frame, dtnma_plan *plans)
{
    *(frame->deferred ? &frame->last_deferred->next : &frame->deferred) = plans;
    for (; plans; plans = plans->next)
        frame->last_deferred = plans;
}

dtnma_demand dtnma_demand_of(const dtnma_input *input)
{
    dtnma_demand wanted = {
        .labels = input->tree && PTREE_DATA(input->tree)->visible,
        .summary = input->columns && col_get_text(input->columns, COL_INFO),
        .has_filtered_listener = have_filtering_tap_listeners(),
    };
    for (int tap = 0; tap < DTNMA_TAPS; tap++)
        wanted.has_listener[tap] = have_tap_listener(dtnma_taps[tap]);
    return wanted;
}

/*
 * With no protocol of its own, a wrapper adds no layer to the traffic that it passes on. It has the stock handle's
 * name, which IPsec writes into exported PDUs. A saved Decode As entry cannot hold a description with a comma.
 */
dissector_handle_t dtnma_create_wrapper(dissector_t dissector, dissector_handle_t stock, const char *description)
{
    const char *name = dissector_handle_get_dissector_name(stock);
    return create_dissector_handle_with_name_and_description(dissector, -1, name, description);
}
