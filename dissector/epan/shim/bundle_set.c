/* A tap listener counts a bundle once: at the first of its copies that passes the listener's filter. */
#include "shim_parts.h"

/* Bundles are numbered anew in each session, and tshark's listeners outlive the sessions of -M and of a ring buffer. */
static unsigned session;

static void start_session(void)
{
    session++;
}

void dtnma_bundle_set_clear(dtnma_bundle_set *set)
{
    g_clear_pointer(&set->bits, g_byte_array_unref);
}

/* Returns whether the bundle is new. */
bool dtnma_bundle_set_add(dtnma_bundle_set *set, uint32_t bundle)
{
    if (!set->bits || set->session != session) {
        dtnma_bundle_set_clear(set);
        *set = (dtnma_bundle_set){session, g_byte_array_new()};
    }
    const uint8_t none = 0, bit = 1 << bundle % 8;
    while (set->bits->len <= bundle / 8)
        g_byte_array_append(set->bits, &none, 1);
    const bool is_new = !(set->bits->data[bundle / 8] & bit);
    set->bits->data[bundle / 8] |= bit;
    return is_new;
}

void dtnma_register_bundle_sets(void)
{
    register_init_routine(start_session);
}
