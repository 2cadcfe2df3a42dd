//! Writes the facts of the built-in models from a folder of published ones.

use std::{env, error::Error, fs, path::PathBuf, process::ExitCode};

use dtnma_parser::adm::{builtin::facts, load};

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [models, output] = &arguments[..] else {
        return Err("usage: write_facts MODEL_FOLDER OUTPUT_FOLDER".into());
    };
    let loaded = load::folders(std::slice::from_ref(models));
    if !loaded.errors.is_empty() {
        return Err(loaded.errors.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n").into());
    }
    let files = facts::files(&loaded.models);
    for (name, text) in &files {
        if facts::read(text)?.is_empty() {
            return Err(format!("{} has no models for {name}", models.display()).into());
        }
    }
    for (name, text) in files {
        let path = output.join(name);
        fs::write(&path, text).map_err(|error| format!("{}: {error}", path.display()))?;
        println!("wrote {}", path.display());
    }
    Ok(())
}
