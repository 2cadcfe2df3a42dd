/* Export PDUs, at layer 7. Rust makes each PDU; see dissector/pdu.rs. */
#include "shim_parts.h"

#include <epan/exported_pdu.h>
#include <epan/tap.h>
#include <wiretap/wtap.h>

void dtnma_export_pdu(const dtnma_step *step, const uint8_t *bytes, const char *dissector, tvbuff_t *parent, packet_info *pinfo)
{
    const exp_pdu_data_item_t *tags[7], **next = tags;
    if (step->bits & DTNMA_PDU_HAS_HOSTS) {
        *next++ = &exp_pdu_data_src_ip;
        *next++ = &exp_pdu_data_dst_ip;
    }
    if ((step->bits & DTNMA_PDU_HAS_PORTS) && (pinfo->ptype == PT_TCP || pinfo->ptype == PT_UDP)) {
        *next++ = &exp_pdu_data_port_type;
        *next++ = &exp_pdu_data_src_port;
        *next++ = &exp_pdu_data_dst_port;
    }
    *next++ = &exp_pdu_data_orig_frame_num;
    *next = NULL;

    exp_pdu_data_t *pdu = export_pdu_create_tags(pinfo, dissector, EXP_PDU_TAG_DISSECTOR_NAME, tags);
    pdu->pdu_tvb = tvb_new_child_real_data(parent, bytes, step->data_length, step->data_length);
    /* Wireshark would give up the whole export at a longer record. This one reads back as cut short. */
    pdu->tvb_captured_length = MIN(step->data_length, WTAP_MAX_PACKET_SIZE_STANDARD - pdu->tlv_buffer_len);
    /* How much the snap length has cut off is not known, only that it is something. */
    pdu->tvb_reported_length = step->data_length + (step->bits & DTNMA_PDU_IS_CUT_SHORT ? 1 : 0);
    tap_queue_packet(dtnma_taps[DTNMA_TAP_PDUS], pinfo, pdu);
}
