/* Offering bytes to Rust, and the state of the frame in hand. */
#include "shim_parts.h"

#include <stdio.h>
#include <stdlib.h>

#include <epan/epan.h>
#include <epan/proto_data.h>
#include <epan/tap.h>
#include <wiretap/wtap.h>

dtnma_dissector dtnma;
int dtnma_taps[DTNMA_TAPS];
bool dtnma_is_batch;

static uint32_t last_offered_frame;

bool dtnma_is_enabled(void)
{
    return proto_is_protocol_enabled(find_protocol_by_id(dtnma.protocol));
}

bool dtnma_is_tshark(void)
{
    return g_strcmp0(g_get_prgname(), "tshark") == 0;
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

/* The first pass has kept nothing for it, so it would leave out bundles in silence. */
static void refuse_second_pass(void)
{
    fputs("dtnma: -z dtnma,batch is for a single pass of tshark; leave it out, or leave out -2\n", stderr);
    exit(1);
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
dtnma_plan *dtnma_offer_bytes(dtnma_offer offer, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    dtnma_frame *frame = dtnma_frame_of(pinfo);
    /* What an ICMP error quotes is no new traffic. */
    frame->has_quotation |= pinfo->flags.in_error_pkt;
    if (pinfo->flags.in_error_pkt || !dtnma_is_enabled())
        return NULL;

    if (dtnma_is_batch && PINFO_FD_VISITED(pinfo))
        refuse_second_pass();
    offer.is_first_in_frame = !frame->has_been_offered;
    frame->has_been_offered = true;
    offer.length = tvb_captured_length(tvb);
    offer.bytes = offer.length ? tvb_get_ptr(tvb, 0, (int)offer.length) : NULL;
    offer.missing = MAX(tvb_reported_length(tvb), offer.length) - offer.length;
    offer.frame = last_offered_frame = pinfo->num;
    offer.time = pinfo->abs_ts;
    offer.is_revisit = PINFO_FD_VISITED(pinfo);
    offer.interface = offer.is_first_in_frame && !offer.is_revisit ? interface_name(pinfo) : NULL;
    offer.is_batch = dtnma_is_batch;
    offer.tree = proto_tree_get_root(tree);
    offer.columns = pinfo->cinfo;
    offer.pool = pinfo->pool;

    const dtnma_answer answer = dtnma.dissect(&offer);
    if (offer.kind == DTNMA_TCP || offer.kind == DTNMA_UDP || offer.kind == DTNMA_DECRYPTED)
        frame->has_found_bundles = answer.has_found_bundles;
    for (dtnma_plan *plan = answer.plans; plan; plan = plan->next)
        plan->offered = tvb;
    return answer.plans;
}

/* A read filter gives a dropped frame's number to the next one, and Rust must hear of that even if it holds nothing. */
void dtnma_note_frame(tvbuff_t *tvb, packet_info *pinfo)
{
    if (pinfo->num == last_offered_frame && !PINFO_FD_VISITED(pinfo))
        dtnma_offer_bytes((dtnma_offer){.kind = DTNMA_NOTHING}, tvb, pinfo, NULL);
}

void dtnma_put_off(dtnma_frame *frame, dtnma_plan *plans)
{
    *(frame->waiting ? &frame->last_waiting->next : &frame->waiting) = plans;
    for (; plans; plans = plans->next)
        frame->last_waiting = plans;
}

dtnma_wishes dtnma_wishes_of(const dtnma_offer *offer)
{
    dtnma_wishes wishes = {
        .labels = offer->tree && PTREE_DATA(offer->tree)->visible,
        .summary = offer->columns && col_get_text(offer->columns, COL_INFO),
        .has_filtered_listener = have_filtering_tap_listeners(),
    };
    for (int tap = 0; tap < DTNMA_TAPS; tap++)
        wishes.has_listener[tap] = have_tap_listener(dtnma_taps[tap]);
    return wishes;
}

/*
 * With no protocol of its own, a stand-in adds no layer to the traffic that it passes on. It has the stock handle's
 * name, which IPsec writes into exported PDUs. A saved Decode As entry cannot hold a description with a comma.
 */
dissector_handle_t dtnma_stand_in(dissector_t dissector, dissector_handle_t stock, const char *description)
{
    const char *name = dissector_handle_get_dissector_name(stock);
    return create_dissector_handle_with_name_and_description(dissector, -1, name, description);
}
