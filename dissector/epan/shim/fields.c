/* The calls on Wireshark's list of fields that Rust makes. Each can throw, and no exception may cross a Rust frame. */
#include "shim_parts.h"

#include <epan/exceptions.h>

int dtnma_register_field(int protocol, hf_register_info *field)
{
    volatile int id = DTNMA_NONE;
    TRY {
        proto_register_field_array(protocol, field, 1);
        id = *field->p_id;
    }
    CATCH_ALL {
        g_warning("dtnma: Wireshark refuses the field %s", field->hfinfo.abbrev);
    }
    ENDTRY;
    return id;
}

void dtnma_deregister_field(int protocol, int id)
{
    TRY {
        proto_deregister_field(protocol, id);
    }
    CATCH_ALL {
        g_warning("dtnma: Wireshark cannot remove a field of a data model");
    }
    ENDTRY;
}

bool dtnma_is_field_referenced(proto_tree *tree, int id)
{
    volatile bool is_referenced = false;
    TRY {
        is_referenced = proto_field_is_referenced(tree, id);
    }
    CATCH_ALL {
        /* Wireshark throws for a field that it does not have, and no filter can refer to that. */
    }
    ENDTRY;
    return is_referenced;
}
