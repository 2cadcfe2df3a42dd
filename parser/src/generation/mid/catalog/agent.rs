//! The Agent model.

use super::entry::{Entry, Parameter, Shape, data, named, report, taking};
use crate::{
    ObjectKind,
    WireType::{Blob, Byte, Expr, Mc, Mid, Sdnv, Str, Ts, Uint, Uvast, Vast},
};

use Shape::Typed;

const COUNTERS: [&str; 12] = [
    "num_rpt_tpls",
    "sent_reports",
    "num_tbr",
    "run_tbr",
    "num_sbr",
    "run_sbr",
    "num_const",
    "num_var",
    "num_macros",
    "run_macros",
    "num_controls",
    "run_controls",
];

const DTNMP_CONTROLS: [&str; 7] =
    ["list_rptts", "list_tbrs", "list_sbrs", "list_consts", "list_vars", "list_macros", "list_controls"];

const ID: Parameter = ("id", Typed(Mid));
const IDS: &[Parameter] = &[("ids", Typed(Mc))];
const START: Parameter = ("start", Typed(Ts));
const COUNT: Parameter = ("count", Typed(Sdnv));
const ACTION: Parameter = ("action", Typed(Mc));

/// In the order of 2015. Later releases dropped the second, and added the last two.
const CONTROLS: [Entry; 25] = [
    named("list_adms"),
    named("desc_edd"),
    taking("add_var", &[ID, ("def", Typed(Expr)), ("type", Typed(Sdnv))]),
    taking("del_var", IDS),
    named("list_vars"),
    taking("desc_var", IDS),
    taking("add_rptt", &[ID, ("template", Typed(Mc))]),
    taking("del_rptt", IDS),
    named("list_rptts"),
    taking("desc_rptt", IDS),
    taking("gen_rpts", &[("ids", Typed(Mc)), ("rxmgrs", Shape::Recipients)]),
    taking("add_macro", &[("name", Typed(Str)), ID, ("def", Typed(Mc))]),
    taking("del_macro", IDS),
    named("list_macros"),
    taking("desc_macro", IDS),
    taking("add_tbr", &[ID, START, ("period", Typed(Sdnv)), COUNT, ACTION]),
    taking("del_tbr", IDS),
    named("list_tbrs"),
    taking("desc_tbr", IDS),
    taking("add_sbr", &[ID, START, ("state", Typed(Expr)), COUNT, ACTION]),
    taking("del_sbr", IDS),
    named("list_sbrs"),
    taking("desc_sbr", IDS),
    taking("store_var", &[ID, ("value", Typed(Expr))]),
    named("reset_counts"),
];

const SIGN: Parameter = ("sign", Typed(Byte));
const EARLY_REAL: &[Parameter] = &[SIGN, ("whole", Typed(Sdnv)), ("fraction", Typed(Sdnv))];
const BYTES: &[Parameter] = &[("value", Typed(Blob))];

const LITERALS: [Entry; 7] = [
    named("amp_epoch"),
    taking("signed", &[SIGN, ("value", Typed(Sdnv))]),
    taking("unsigned", &[("value", Typed(Sdnv))]),
    taking("float", EARLY_REAL),
    taking("double", EARLY_REAL),
    taking("string", &[("value", Typed(Str))]),
    taking("blob", BYTES),
];

/// Late releases added the last three.
const OPERATORS: [&str; 23] = [
    "plus",
    "minus",
    "mult",
    "div",
    "mod",
    "exp",
    "bitAND",
    "bitOR",
    "bitXOR",
    "bitNOT",
    "logAND",
    "logOR",
    "logNOT",
    "abs",
    "lessThan",
    "greaterThan",
    "lessEqual",
    "greaterEqual",
    "notEqual",
    "Equal",
    "bitShiftLeft",
    "bitShiftRight",
    "STOR",
];

pub(super) fn dtnmp(branch: u8, item: u8) -> Option<(ObjectKind, Entry)> {
    let item = usize::from(item);
    Some(match (branch, item) {
        (1, 0) => (ObjectKind::Edd, report("full_report", &[(1, 1..=12)])),
        (1, _) => (ObjectKind::Edd, data(COUNTERS.get(item - 1)?, Uvast)),
        (2, _) => (ObjectKind::Ctrl, named(DTNMP_CONTROLS.get(item)?)),
        _ => return None,
    })
}

pub(super) fn amp(late: bool, branch: u8, item: u8) -> Option<(ObjectKind, Entry)> {
    let item = usize::from(item);
    Some(match (branch, item) {
        (0, _) => (ObjectKind::Edd, data(["name", "version"].get(item)?, Str)),
        (1, 12) if late => (ObjectKind::Edd, data("cur_time", Ts)),
        (1, _) => (ObjectKind::Edd, data(COUNTERS.get(item)?, Uint)),
        (2, 0) => (ObjectKind::Var, data("num_rules", Uint)),
        (3, 0) => (ObjectKind::Rptt, report("full_report", &[(0, 0..=1), (1, 0..=11), (2, 0..=0)])),
        (4, 1..) if late => (ObjectKind::Ctrl, *CONTROLS.get(item + 1)?),
        (4, ..23) => (ObjectKind::Ctrl, CONTROLS[item]),
        (5, 1) if late => (ObjectKind::Lit, taking("signed", &[("value", Typed(Vast))])),
        (5, 3 | 4) if late => (ObjectKind::Lit, taking(LITERALS[item].name, BYTES)),
        (5, _) => (ObjectKind::Lit, *LITERALS.get(item)?),
        (6, 0) => (ObjectKind::Mac, named("user_list")),
        (7, _) if late || item < 20 => (ObjectKind::Oper, named(OPERATORS.get(item)?)),
        _ => return None,
    })
}
