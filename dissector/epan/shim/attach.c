/* The two phases in which Wireshark has its dissectors set themselves up. */
#include "shim_parts.h"

#include <epan/tap.h>

void dtnma_register(const dtnma_dissector *dissector)
{
    static const char *const tap_names[DTNMA_TAPS] = {
        "dtnma", "dtnma.times", "dtnma.messages", "dtnma.values", "dtnma.rows", "dtnma.commands",
    };
    dtnma = *dissector;
    for (int tap = 0; tap < DTNMA_TAPS; tap++)
        dtnma_taps[tap] = register_tap(tap_names[tap]);
    dtnma_register_messages();
    dtnma_register_bundle_sets();
    dtnma_register_statistics();
    dtnma_register_conversations();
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
