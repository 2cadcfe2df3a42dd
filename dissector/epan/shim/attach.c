/* The two phases in which Wireshark has its dissectors set themselves up. */
#include "shim_parts.h"

#include <epan/exported_pdu.h>
#include <epan/tap.h>

static const char *const tap_names[] = {
    [DTNMA_TAP_COUNTS] = "dtnma",
    [DTNMA_TAP_TIMES] = "dtnma.times",
    [DTNMA_TAP_MESSAGES] = "dtnma.messages",
    [DTNMA_TAP_VALUES] = "dtnma.values",
    [DTNMA_TAP_ROWS] = "dtnma.rows",
    [DTNMA_TAP_COMMANDS] = "dtnma.commands",
    [DTNMA_TAP_FLOW] = "dtnma.flow",
    [DTNMA_TAP_PDUS] = EXPORT_PDU_TAP_NAME_LAYER_7,
};
G_STATIC_ASSERT(G_N_ELEMENTS(tap_names) == DTNMA_TAPS);

void dtnma_register(const dtnma_dissector *dissector)
{
    dtnma = *dissector;
    /* For a tap that exists already, Wireshark gives the number that it has. */
    for (int tap = 0; tap < DTNMA_TAPS; tap++)
        dtnma_taps[tap] = register_tap(tap_names[tap]);
    register_init_routine(dtnma_forget_capture_start);
    dtnma_register_messages();
    dtnma_register_bundle_sets();
    dtnma_register_statistics();
    dtnma_register_conversations();
    dtnma_register_agents();
    dtnma_register_flow_graph();
    dtnma_register_listings();
}

void dtnma_attach(void)
{
    dtnma_attach_display();
    dtnma_attach_segments();
    dtnma_attach_fragments();
    dtnma_attach_tls();
    dtnma_attach_bundles();
    dtnma_attach_messages();
}
