//! Finds Wireshark, generates the bindings that the plugin uses, and compiles the C shim.

use std::{env, fs, path::PathBuf};

const SHIM: &str = "dissector/epan/shim";

const FUNCTIONS: &str = "dtnma_.*|expert_register_.*|g_free|g_strndup|get_persconffile_path\
    |prefs_register_(protocol|(bool|directory|enum|filename|range|string)_preference)|prefs_set_preference_effect_fields\
    |proto_register_(plugin|protocol|subtree_array)|register_(init|cleanup|postseq_cleanup)_routine\
    |report_failure|tree_expanded_set|wmem_alloc";
const TYPES: &str = "dtnma_.*|wireshark_bool|field_display_e|ft_framenum_type";
const CONSTANTS: &str = "DTNMA_.*|PI_.*|WIRESHARK_VERSION_M.*";

fn main() {
    // Another root's libraries cannot be linked from here. Wireshark supplies the symbols when it loads the plugin.
    let foreign_root = env::var("PKG_CONFIG_SYSROOT_DIR").ok();
    let wireshark = pkg_config::Config::new().atleast_version("4.0").cargo_metadata(false).probe("wireshark");
    let wireshark = wireshark.unwrap_or_else(|error| {
        panic!("Wireshark's development files were not found; `make setup` installs them.\n{error}")
    });
    let includes = wireshark.include_paths.iter().map(|path| format!("-isystem{}", path.display()));
    // Such a root's headers sit among those of its C library, which must not mix with this machine's.
    let includes: Vec<_> =
        includes.chain(foreign_root.iter().map(|root| format!("--sysroot={root}"))).collect();

    let mut shim = cc::Build::new();
    includes.iter().for_each(|flag| _ = shim.flag(flag));
    shim.include("wireshark-headers");
    let sources =
        fs::read_dir(SHIM).expect("the shim's folder can be read").flatten().map(|entry| entry.path());
    shim.files(sources.filter(|path| path.extension().is_some_and(|end| end == "c")));
    shim.extra_warnings(true).compile("shim");
    // Staying loaded until the end keeps what our statics own from looking like leaks. Only ELF linkers have -z.
    if !matches!(env::var("CARGO_CFG_TARGET_OS").as_deref(), Ok("macos" | "windows")) {
        println!("cargo:rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
    if foreign_root.is_none() {
        for path in &wireshark.link_paths {
            println!("cargo:rustc-link-search={}", path.display());
        }
        for name in &wireshark.libs {
            println!("cargo:rustc-link-lib={name}");
        }
        // On macOS, GLib is in a folder that the linker does not search by itself. The probe names it.
        pkg_config::probe_library("glib-2.0").expect("GLib's development files come with Wireshark's");
    }

    let bindings = bindgen::builder()
        .header("wireshark-headers/wrapper.h")
        .clang_args(includes)
        .allowlist_function(FUNCTIONS)
        .allowlist_type(TYPES)
        .allowlist_var(CONSTANTS)
        .ctypes_prefix("libc")
        .prepend_enum_name(false)
        .derive_default(true)
        .generate_comments(false)
        .layout_tests(false)
        .parse_callbacks(Box::new(bindgen::CargoCallbacks::new()))
        .generate()
        .expect("Wireshark's headers can be parsed");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    bindings.write_to_file(out.join("epan.rs")).expect("the bindings can be written");
    println!("cargo:rerun-if-changed=wireshark-headers");
    println!("cargo:rerun-if-changed={SHIM}");
}
