//! `dtnma encode`: ARIs in text form to hex.

mod names;

use std::{
    ffi::{OsStr, OsString},
    fs::File,
    io::{self, BufRead, BufReader, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::ValueHint;
use dtnma_parser::{
    Span,
    adm::{Catalog, load},
    text::read,
};

use crate::{
    ari_text::{self, Ari, Joiner, Mistake, Statement},
    captures::STANDARD_INPUT,
    decode, escape,
    settings::Settings,
    status::{self, Status},
    text_file, wildcards,
};

const EXAMPLES: &str = "\
Examples:
  dtnma encode ari://ietf/dtnma-agent/EDD/sw-version
  dtnma encode --message 'ari:/EXECSET/n=1;(//ietf/dtnma-agent/CTRL/report-on(//1/1/CONST/0))'
  dtnma encode --models adms/ commands.uri > commands.hex";

/// Turn ARIs in text form into hex, a line for each
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Encode {
    /// ARIs, or files of them [default: standard input]
    #[arg(value_name = "TEXT|FILE", value_hint = ValueHint::FilePath, allow_negative_numbers = true)]
    inputs: Vec<OsString>,

    /// Make each EXECSET or RPTSET a whole AMP message
    #[arg(long)]
    message: bool,

    /// Leave the names of models and objects as they are, and do not check them
    #[arg(long)]
    keep_names: bool,

    /// A folder or a file of YANG data models, over the built-in ones
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    models: Vec<PathBuf>,
}

impl Encode {
    pub fn run(&self) -> Result<Status> {
        let models = self.models.iter().map(|path| load::expand_home(path)).collect();
        let catalog = Settings { models, ..Settings::default() }.for_traffic()?.catalog;
        let standard_input = [STANDARD_INPUT.into()];
        let mut status = Status::Success;
        for input in
            &wildcards::expand(if self.inputs.is_empty() { &standard_input } else { &self.inputs[..] })
        {
            status = status.max(match self.encode_input(input, &catalog) {
                Err(error) if !status::is_closed_pipe(&error) => status::report(&error),
                outcome => outcome?,
            });
        }
        Ok(status)
    }

    fn encode_input(&self, input: &OsStr, catalog: &Catalog) -> Result<Status> {
        if input == STANDARD_INPUT {
            return self.encode_lines(io::stdin().lock(), None, catalog).context("standard input");
        }
        match input.to_str().map(str::trim).filter(|text| is_text(text) && !Path::new(input).exists()) {
            Some(text) if text.contains('\n') => self.encode_lines(text.as_bytes(), None, catalog),
            Some(text) => self.print(&Statement { line: None, text: text.into() }, None, catalog),
            None => {
                let name = escape::path(input.as_ref());
                let file = File::open(input).with_context(|| name.clone())?;
                self.encode_lines(BufReader::new(file), Some(&name), catalog).context(name)
            }
        }
    }

    fn encode_lines(
        &self,
        mut reader: impl BufRead,
        file: Option<&str>,
        catalog: &Catalog,
    ) -> Result<Status> {
        ensure!(
            reader.fill_buf().map(|start| start.is_empty() || text_file::is_text(start))?,
            "it is not text"
        );
        let mut joiner = Joiner::default();
        let mut status = None;
        let mut print = |statement: Statement| {
            status = status.max(Some(self.print(&statement, file, catalog)?));
            Ok(())
        };
        text_file::for_each_line(reader, |number, line| {
            joiner.line(number, &decode::without_colours(line)).try_for_each(&mut print)
        })?;
        joiner.finish().into_iter().try_for_each(print)?;
        status.context("it holds no ARI")
    }

    fn print(&self, statement: &Statement, file: Option<&str>, catalog: &Catalog) -> Result<Status> {
        match self.encode(&statement.text, catalog) {
            Ok((bytes, doubts)) => {
                doubts.iter().for_each(|doubt| _ = doubt.report(file, statement));
                let hex: String =
                    bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).map(hex_digit).collect();
                writeln!(io::stdout(), "{hex}")?;
                Ok(Status::Success)
            }
            Err(mistake) => Ok(mistake.report(file, statement)),
        }
    }

    /// The bytes, and what an agent may not like about them.
    fn encode(&self, text: &str, catalog: &Catalog) -> Result<(Vec<u8>, Vec<Mistake>), Mistake> {
        let whole = Span::new(0, text.len());
        let ari = Ari::read(text)?;
        ari.check()?;
        if is_bare_name(text) {
            return Err(Mistake::new("A name that stands alone needs ari: before it", whole));
        }
        if self.message && !ari.is_set() {
            return Err(Mistake::new("A message holds a set, such as /EXECSET/n=1;(target)", whole));
        }
        let (bytes, doubts) = names::resolve(&ari, (!self.keep_names).then_some(catalog))?;
        Ok((if self.message { ari_text::as_message(&bytes) } else { bytes }, doubts))
    }
}

fn hex_digit(nibble: u8) -> char {
    b"0123456789abcdef"[usize::from(nibble)].into()
}

/// Such a word is more likely the name of a file, or a title, than a text string.
fn is_bare_name(text: &str) -> bool {
    const TEXT_STRING: u8 = 3;
    let is_string = |cbor: Vec<u8>| cbor[0] >> 5 == TEXT_STRING;
    !text.contains([':', '"', '%', '/']) && read::to_cbor(text).is_ok_and(is_string)
}

/// Whether an argument that names no file is meant as an ARI, right or wrong.
fn is_text(argument: &str) -> bool {
    ari_text::opens_ari(argument)
        || argument.starts_with("//")
        || argument.contains(['(', ';', '\n'])
        || (read::to_cbor(argument).is_ok() && !is_bare_name(argument))
}
