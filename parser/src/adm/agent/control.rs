//! One control of the agent's model, or one row of its tables.

use crate::{ObjectKind, Role, Time, Value, View, adm::Meanings};

/// How a control or a row names the object that it defines.
#[derive(Clone, Copy, Debug)]
pub enum Defined<'t, 'a> {
    /// By a reference to the object.
    Reference(View<'t, 'a>),
    /// As a new member of a namespace.
    Member {
        /// A reference to the namespace.
        namespace: View<'t, 'a>,
        /// The object's name.
        name: Option<View<'t, 'a>>,
        /// The object's number.
        number: Option<View<'t, 'a>>,
    },
}

/// A rule, as a control defines it or as a row of a table lists it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rule<'t, 'a> {
    /// [`ObjectKind::Tbr`] or [`ObjectKind::Sbr`].
    pub kind: ObjectKind,
    /// Which rule it is.
    pub id: Option<Defined<'t, 'a>>,
    /// What it runs.
    pub action: Option<View<'t, 'a>>,
    /// When a time-based rule first runs.
    pub start: Option<View<'t, 'a>>,
    /// How often a time-based rule runs.
    pub period: Option<View<'t, 'a>>,
    /// When a state-based rule runs.
    pub condition: Option<View<'t, 'a>>,
    /// The most times that it runs. Zero is no limit.
    pub count: Option<View<'t, 'a>>,
    /// Whether it is enabled now, for a row, or at first, for a control.
    pub is_enabled: bool,
}

/// The names and numbers of a model, as `ensure-odm` gives them or as a row of a table lists them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ModelName<'t, 'a> {
    /// The name of its organisation.
    pub organization: View<'t, 'a>,
    /// The number of its organisation.
    pub organization_number: View<'t, 'a>,
    /// Its own name.
    pub model: View<'t, 'a>,
    /// Its own number.
    pub model_number: View<'t, 'a>,
    /// Only a row has a revision.
    pub revision: Option<View<'t, 'a>>,
}

/// A control of the agent's own model, with the parameters that say what it does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field is the parameter that its variant's comment names")]
pub enum AgentControl<'t, 'a> {
    /// Answers with the value of a `reference`.
    Inspect { reference: View<'t, 'a> },
    /// Sends a report on a `template`, to the `destinations` if it lists any.
    ReportOn { template: View<'t, 'a>, destinations: Option<View<'t, 'a>> },
    /// Sends a report on each of the `templates` or tables.
    Generate { templates: View<'t, 'a> },
    /// Runs one of two branches, and answers with the value of its condition.
    IfThenElse { on_truthy: Option<View<'t, 'a>>, on_falsy: Option<View<'t, 'a>> },
    /// Runs a `target`, and `on_failure` if that fails. It answers whether the target succeeded.
    Catch { target: Option<View<'t, 'a>>, on_failure: Option<View<'t, 'a>> },
    /// Runs a `target`, and `on_timeout` if that outlasts the `deadline`. It answers whether the target was in time.
    ExecDeadline { target: Option<View<'t, 'a>>, deadline: Option<Time>, on_timeout: Option<View<'t, 'a>> },
    /// Waits for a duration.
    WaitFor(Time),
    /// Waits until a time of the agent's clock.
    WaitUntil(Time),
    /// Waits for a condition, or for a time that is not given as a literal.
    WaitOpenEnded,
    /// Defines an ODM.
    DefineModel(ModelName<'t, 'a>),
    /// Defines an object of some `kind` that is no rule, with its `value`, its `value_type` and its formal `parameters`.
    DefineObject {
        kind: ObjectKind,
        id: Defined<'t, 'a>,
        value: Option<View<'t, 'a>>,
        value_type: Option<View<'t, 'a>>,
        parameters: Option<View<'t, 'a>>,
    },
    /// Defines a rule.
    DefineRule(Rule<'t, 'a>),
    /// Enables or disables a `rule`. Without `is_enabled`, it sets the rule back to how it began.
    SwitchRule { rule: View<'t, 'a>, is_enabled: Option<bool> },
    /// Removes a rule, or a list of them.
    RemoveRules(View<'t, 'a>),
    /// Stores a `value` in a `variable`.
    Store { variable: View<'t, 'a>, value: Option<View<'t, 'a>> },
    /// Sets a variable back to its first value.
    Reset(View<'t, 'a>),
    /// Removes a variable, or a list of them.
    RemoveVariables(View<'t, 'a>),
    /// Defines the report template `id` as a list of `entries`.
    AddTemplate { id: View<'t, 'a>, entries: View<'t, 'a> },
    /// Removes a list of report templates.
    RemoveTemplates(View<'t, 'a>),
    /// Answers with the definitions of report templates.
    DescribeTemplates,
    /// Any other control, or one that lacks a parameter that it needs.
    Other,
}

impl<'t, 'a> AgentControl<'t, 'a> {
    /// The control that a reference points at, if that is one of the agent's own model.
    pub fn of(reference: View<'t, 'a>, meanings: &Meanings<'_>) -> Option<Self> {
        let name = meanings.referent(reference)?.agent_control()?;
        Some(Self::named(name, Fields { node: reference, meanings }).unwrap_or(Self::Other))
    }

    fn named(name: &str, fields: Fields<'t, 'a, '_>) -> Option<Self> {
        let get = |name| fields.get(&[name]);
        let value = |name| get(name).map(View::value);
        Some(match name {
            "inspect" => Self::Inspect { reference: get("ref")? },
            "report-on" => Self::ReportOn { template: get("template")?, destinations: get("destinations") },
            "gen_rpts" | "gen_tbls" => Self::Generate { templates: get("ids")? },
            "if-then-else" => Self::IfThenElse { on_truthy: get("on-truthy"), on_falsy: get("on-falsy") },
            "catch" => Self::Catch { target: get("try"), on_failure: get("on-failure") },
            "exec-deadline" => {
                let deadline = match value("deadline") {
                    Some(Value::Duration(deadline)) => Some(deadline),
                    _ => None,
                };
                Self::ExecDeadline { target: get("target"), deadline, on_timeout: get("on-timeout") }
            }
            "wait-for" => match value("duration") {
                Some(Value::Duration(duration)) => Self::WaitFor(duration),
                _ => Self::WaitOpenEnded,
            },
            "wait-until" => match value("time") {
                Some(Value::Time(time)) => Self::WaitUntil(time),
                _ => Self::WaitOpenEnded,
            },
            "wait-cond" => Self::WaitOpenEnded,
            "ensure-odm" => Self::DefineModel(ModelName {
                organization: get("org-name")?,
                organization_number: get("org-id")?,
                model: get("model-name")?,
                model_number: get("model-id")?,
                revision: None,
            }),
            "ensure-var" | "add_var" => fields.object(ObjectKind::Var)?,
            "ensure-const" => fields.object(ObjectKind::Const)?,
            "ensure-ident" => fields.object(ObjectKind::Ident)?,
            "add_macro" => fields.object(ObjectKind::Mac)?,
            "ensure-tbr" | "add_tbr" => Self::DefineRule(fields.rule(ObjectKind::Tbr)),
            "ensure-sbr" | "add_sbr" => Self::DefineRule(fields.rule(ObjectKind::Sbr)),
            "ensure-rule-enabled" => {
                Self::SwitchRule { rule: get("obj-id")?, is_enabled: Some(fields.is_enabled()) }
            }
            "reset-rule-enabled" => Self::SwitchRule { rule: get("obj-id")?, is_enabled: None },
            "obsolete-rule" | "del_rule" => Self::RemoveRules(fields.get(&["obj-id", "ids"])?),
            "var-store" => Self::Store { variable: get("target")?, value: get("value") },
            "var-reset" => Self::Reset(get("target")?),
            "obsolete-var" | "del_var" => Self::RemoveVariables(fields.get(&["obj", "ids"])?),
            "add_rptt" => Self::AddTemplate { id: get("id")?, entries: get("template")? },
            "del_rptt" => Self::RemoveTemplates(get("ids")?),
            "desc_rptt" => Self::DescribeTemplates,
            _ => return None,
        })
    }

    /// The branch that the control did not run, given the `result` that it answered with.
    pub fn branch_not_taken(&self, result: bool) -> Option<View<'t, 'a>> {
        match *self {
            Self::IfThenElse { on_falsy, .. } if result => on_falsy,
            Self::IfThenElse { on_truthy, .. } => on_truthy,
            Self::Catch { on_failure: fallback, .. } | Self::ExecDeadline { on_timeout: fallback, .. } => {
                fallback.filter(|_| result)
            }
            _ => None,
        }
    }
}

/// A table in which an agent lists what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AgentTable {
    /// Its ADMs or its ODMs.
    Models,
    /// Its rules of one kind.
    Rules(ObjectKind),
    /// Its variables.
    Variables,
}

impl AgentTable {
    /// The table that a reported item is, if it is one of these.
    pub fn of(item: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Self> {
        match meanings.subject(item)?.agent_object()? {
            "capability" | "odm-list" => Some(Self::Models),
            "tbr-list" => Some(Self::Rules(ObjectKind::Tbr)),
            "sbr-list" => Some(Self::Rules(ObjectKind::Sbr)),
            "var-list" => Some(Self::Variables),
            _ => None,
        }
    }

    /// What a row lists, as the control that would define it.
    pub fn row<'t, 'a>(self, row: View<'t, 'a>, meanings: &Meanings<'_>) -> Option<AgentControl<'t, 'a>> {
        // Every revision of the model starts its rows alike, so these cells need no column names.
        let mut cells = row.all(Role::Element);
        let fields = Fields { node: row, meanings };
        Some(match self {
            Self::Models => AgentControl::DefineModel(ModelName {
                organization: cells.next()?,
                organization_number: cells.next()?,
                model: cells.next()?,
                model_number: cells.next()?,
                revision: cells.next(),
            }),
            Self::Rules(kind) => {
                let id = Some(Defined::Reference(cells.next()?));
                AgentControl::DefineRule(Rule { id, action: cells.next(), ..fields.rule(kind) })
            }
            Self::Variables => AgentControl::DefineObject {
                kind: ObjectKind::Var,
                id: Defined::Reference(cells.next()?),
                value: None,
                value_type: cells.next(),
                parameters: None,
            },
        })
    }
}

/// The members of a list, or else the one node.
pub fn members<'t, 'a>(node: View<'t, 'a>) -> impl Iterator<Item = View<'t, 'a>> {
    let lone = (node.value() != Value::List).then_some(node);
    node.all(Role::Element).chain(lone)
}

/// A control's parameters, or a row's cells, by the names that the model gives them.
#[derive(Clone, Copy)]
struct Fields<'t, 'a, 'm> {
    node: View<'t, 'a>,
    meanings: &'m Meanings<'m>,
}

impl<'t, 'a> Fields<'t, 'a, '_> {
    /// The first of these that is there. The generations differ in their names.
    fn get(self, names: &[&str]) -> Option<View<'t, 'a>> {
        let list = self.node.parameter_list().unwrap_or(self.node);
        names.iter().find_map(|name| {
            list.children().find(|part| self.meanings.get(*part).member.is_some_and(|own| own.name == *name))
        })
    }

    fn id(self) -> Option<Defined<'t, 'a>> {
        match self.get(&["namespace"]) {
            Some(namespace) => Some(Defined::Member {
                namespace,
                name: self.get(&["obj-name"]),
                number: self.get(&["obj-enum"]),
            }),
            None => self.get(&["id"]).map(Defined::Reference),
        }
    }

    fn is_enabled(self) -> bool {
        self.get(&["enabled", "init-enabled"]).is_none_or(|enabled| enabled.value() != Value::Bool(false))
    }

    fn object(self, kind: ObjectKind) -> Option<AgentControl<'t, 'a>> {
        Some(AgentControl::DefineObject {
            kind,
            id: self.id()?,
            value: if kind == ObjectKind::Mac {
                self.get(&["def"])
            } else {
                self.get(&["value", "init-value"])
            },
            value_type: self.get(&["type"]),
            parameters: self.get(&["formal-params"]),
        })
    }

    fn rule(self, kind: ObjectKind) -> Rule<'t, 'a> {
        Rule {
            kind,
            id: self.id(),
            action: self.get(&["action"]),
            start: self.get(&["start-time", "start"]),
            period: self.get(&["period"]),
            condition: self.get(&["condition", "state"]),
            count: self.get(&["max-count", "count"]),
            is_enabled: self.is_enabled(),
        }
    }
}
