/* The options -z dtnma,... that print lines of JSON, and batch mode. */
#include "shim_parts.h"

#include <stdio.h>
#include <unistd.h>

#include <epan/tap.h>

#define BATCH "dtnma,batch"
/* No event is queued on this tap. Its listeners are only called at the end. */
#define END_TAP "dtnma.end"
#define PIPE_CAPACITY (64 << 10)

/* A listing with lines for each payload. */
typedef struct {
    const char *option, *tap;
    bool lists_duplicates, needs_second_pass;
} payload_listing;

typedef struct {
    const payload_listing *listing;
    dtnma_bundle_set listed;
} payload_listener;

static payload_listing payload_listings[] = {
    {"dtnma,messages", "dtnma.messages", .lists_duplicates = true},
    {"dtnma,values", "dtnma.values", .lists_duplicates = false},
    {"dtnma,rows", "dtnma.rows", .lists_duplicates = false},
    {"dtnma,commands", "dtnma.commands", .needs_second_pass = true},
};

/* The options of the listings that are printed at the end. */
static const char *conclusions[] = {
    [DTNMA_UNREAD] = "dtnma,unread",
    [DTNMA_HEALTH] = "dtnma,health",
    [DTNMA_SUMMARY] = "dtnma,summary",
    [DTNMA_EVENTS] = "dtnma,events",
};

static bool is_buffered;

static tap_packet_status print_events(void *state, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *data,
                                      tap_flags_t flags _U_)
{
    payload_listener *listener = state;
    const payload_listing *listing = listener->listing;
    for (const dtnma_event *event = data; event; event = event->next) {
        /* With -2, tshark calls no listener on its first pass. */
        if (listing->needs_second_pass && !event->is_visited) {
            if (dtnma_is_tshark())
                dtnma_refuse_option(listing->option, " needs -2, since only a second pass knows how a request ended");
        } else if (listing->lists_duplicates || dtnma_bundle_set_add(&listener->listed, event->bundle)) {
            fwrite(event->text, 1, event->length, stdout);
        }
    }
    if (!is_buffered)
        fflush(stdout);
    return TAP_PACKET_DONT_REDRAW;
}

static void free_listener(void *state)
{
    payload_listener *listener = state;
    dtnma_bundle_set_clear(&listener->listed);
    g_free(listener);
}

static dtnma_started start_payload_listing(const char *option, void *data)
{
    const payload_listing *listing = data;
    const char *filter = dtnma_filter_of_option(listing->option, option + strlen(listing->option));
    payload_listener *listener = g_new0(payload_listener, 1);
    listener->listing = listing;
    dtnma_check_listener(listing->option, register_tap_listener(listing->tap, listener, filter,
                                                                TL_REQUIRES_NOTHING, NULL, print_events, NULL, free_listener));
    return DTNMA_STARTED;
}

/* `entry` points into `conclusions`. */
static dtnma_conclusion conclusion_of(void *entry)
{
    return (dtnma_conclusion)((const char **)entry - conclusions);
}

static void print_conclusion(void *entry)
{
    char *lines = dtnma.conclude(conclusion_of(entry));
    fputs(lines, stdout);
    g_free(lines);
}

static dtnma_started start_conclusion(const char *option, void *entry)
{
    const dtnma_conclusion conclusion = conclusion_of(entry);
    if (strcmp(option, conclusions[conclusion]) != 0) {
        dtnma_refuse_option(conclusions[conclusion], " takes no filter");
        return DTNMA_STARTED;
    }
    dtnma_check_listener(option, register_tap_listener(END_TAP, entry, NULL, TL_REQUIRES_NOTHING, NULL, NULL, print_conclusion, NULL));
    /* The GUI's next session reads the same frames again, or another capture. */
    if (dtnma_is_tshark())
        dtnma.start(conclusion);
    return DTNMA_STARTED;
}

/* Only AMP is wanted, in one pass. So Wireshark need not dissect the links on which bundles were found. */
static dtnma_started start_batch(const char *option, void *data _U_)
{
    bool is_live = false;
    char **words = g_strsplit(option + strlen(BATCH), ",", 0);
    for (char **word = words; *word; word++) {
        if (strcmp(*word, "live") == 0)
            is_live = true;
        else if (**word && strcmp(*word, "compact") != 0) /* Earlier releases of the command pass it. */
            dtnma_refuse_option(BATCH, " takes only ,live");
    }
    g_strfreev(words);
    if (!dtnma_is_tshark()) {
        fputs("dtnma: -z " BATCH " is ignored, since only tshark reads a capture in a single pass\n", stderr);
        return DTNMA_STARTED;
    }
    dtnma_is_batch = true;
    is_buffered = !is_live;
    /* The buffer is never freed: the C library flushes it at exit, when the plugin may have been unloaded. */
    if (is_buffered && !isatty(STDOUT_FILENO))
        setvbuf(stdout, g_malloc(PIPE_CAPACITY), _IOFBF, PIPE_CAPACITY);
    return DTNMA_STARTED;
}

void dtnma_register_listings(void)
{
    register_tap(END_TAP);
    for (size_t index = 0; index < G_N_ELEMENTS(payload_listings); index++)
        dtnma_register_option(payload_listings[index].option, start_payload_listing, &payload_listings[index]);
    for (size_t index = 0; index < G_N_ELEMENTS(conclusions); index++)
        dtnma_register_option(conclusions[index], start_conclusion, &conclusions[index]);
    dtnma_register_option(BATCH, start_batch, NULL);
}
